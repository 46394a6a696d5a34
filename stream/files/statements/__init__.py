"""Reports that are read by a layout, built in or the user's; and ESMA's investor report.

lines     A page's rows become lines: a label, and the values beside it.
exhibits  A layout's names and titles pick the lines that it is for, and a date gives their month.
figures   Each row that the layout wants is found by its label, and its value by its heading.
checks    Printed sums and averages confirm the figures, or refuse them.
answers   The statement's own Yes and No, and its table of tests, become declarations.
"""
