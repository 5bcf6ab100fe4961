"""Writing the definition of a closed sale, which sells a fixed window of days from one forecast."""
