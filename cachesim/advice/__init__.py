"""The only code that reads the future: oracles and predictors, handed to policies as parts."""
