"""Results for people and for programs: tables, files, plots and pages."""
