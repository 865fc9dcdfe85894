"""What every layer needs: errors, notes, units and safe files. Standard library only."""
