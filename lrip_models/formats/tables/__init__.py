"""Instances and solutions as tables: in a workbook, in CSV files or in data frames."""
