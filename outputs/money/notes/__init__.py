"""The notes that valuing a run makes, about its plant, its baseline and its loan.

They are all made again by `vppsim finance`. A note should read the same in every run that it holds
for, so that a study says it once.
"""
