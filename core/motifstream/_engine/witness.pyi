from motifstream._engine.census import Census
from motifstream._records import Instance

def witnesses(census: Census, edges: tuple[tuple[int, int], ...]) -> list[tuple[int, Instance]]: ...
