"""The limits on what a session and a request may hold.

They are judgements, not measurements. Each bounds the time and the memory that one request can cost.
"""

RESOURCES = 4_000
PRODUCTS = 100_000
PERIODS = 1_000_000_000
LISTED_PERIODS = 100_000
# This limits periods times products, counting the products whose sale a resource's `until` ends early.
# Each of those needs a list with one probability for each period.
CUT_PROBABILITIES = 5_000_000
SPANS = 1_000
POINTS = 100_000
SEGMENTS = 100
LADDER_STEPS = 1_000
# These limit a ladder of upgrades, and the products' uses once each is counted on all the rungs below it.
RUNGS = 50
USES_OF_RUNGS = 5_000_000
BATCH = 1_000
RECORDED = 10_000
ORDER = 50
AVAILABILITY = 1_000
UNITS = 100
QUANTITY = 1_000_000
OVERBOOKING = 10
ID_LENGTH = 200
LIFETIME_SECONDS = 30 * 24 * 3600

# Whole numbers up to here, and their sums over a sale, stay exact or close to it in a float.
AMOUNT = 1e15
SMALLEST_STEP = 1e-9

NESTING = 32
JSON_VALUES = 5_000_000
OBJECT_MEMBERS = 10_000
