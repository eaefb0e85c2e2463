"""The steps that `scenarios.loader` takes, from YAML text to a checked scenario.

1. `yamlfile` parses each file into a `layers.Layer`: its settings, and the line of each.
2. `presets` merges the layers, with the help of `alternatives`. `nulls` and `paths` tidy them.
3. The schema checks each key, and `explain` and `spelling` word its errors.
4. `checks` finds conflicts between keys, and `salvage` those that an earlier fault hid.

Of a valid scenario, `origins` says where each value came from, `warnings` which are probably
mistakes, and `unused` which have no effect.
"""
