"""Weather files: EPW, TMY3, NSRDB and PVGIS, and the clock on which a run reads their sunshine."""
