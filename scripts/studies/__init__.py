"""Studies too large for a lesson. Each module's ``main()`` writes a table to notebooks/results/."""
