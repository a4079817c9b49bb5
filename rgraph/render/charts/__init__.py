"""Charts of results: plotted by matplotlib, on the same sheet as the diagrams."""
