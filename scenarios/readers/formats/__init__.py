"""The layouts that we know. Each reader answers None to a sheet that is not its own."""
