"""What each kind of work is charged, in steps. A step is about a nanosecond of one core.

Each price is the time of a large warm run on an AMD EPYC core, divided by its units of work and
rounded. A backend states the prices of its own arithmetic. Prices choose routes and trigger
refusals, so a wrong one costs time and never truth.
"""

# Simplifying, listing splits and closing the gaps between clusters.
SIMPLIFYING_ITEM = 20
SORTING_ITEM = 70
SPLITTING_ITEM = 5
BAND = 80_000
SPLIT = 400
SPLIT_BIG_SUM = 1_500
STRADDLER = 2_000
SPLITS_NOT_WORTH_TRIMMING = 2_000_000
CLUSTERING_ITEM = 2_000

# The paper's table.
GRID_POINT = 1_500
PAPER_ROW = 3_000

# The staircase. Compiled code must save `LOADING_KERNELS` steps to be worth loading.
LOADING_KERNELS = 30_000_000
LEVEL = 40_000
FLOAT_STEP = 5
FLOAT_ROW = 1_000
INTEGER_STEP = 25
BIG_INTEGER_STEP = 250
INTEGER_ROW = 25_000
INTEGER_TERM = 4_000
INTEGER_THINNING = 250
LISTING = 50_000
LISTED_SUM = 60
LISTED_BIG_SUM = 900

# Polynomials.
PACKED_ROW = 300
PACKED_BYTES_PER_STEP = 4
SERIES_ROW = 3_000
SERIES_JOIN = 60_000
PRODUCT_BYTE = 30
UNPACKING_COEFFICIENT = 200

# Searching for a capacity, and drawing solutions.
COUNTING_AGAIN = 200_000
LISTED_BYTE = 4
PLACING_ITEM = 150
TILTING = 1_000_000
TILTING_ITEM = 500
BATCH = 100_000
TRY = 40
FAIR_COIN = 2
TOSSED_ITEM = 6
RETOSSED_ITEM = 25
SHUFFLED_ITEM = 14
LISTED_SUBSET = 150
LOOKING_UP = 300
DART = 30
DRAW = 10_000
SIFTED_ITEM = 20
DRAWN_ITEM = 60

# Two constraints: making and simplifying one branch.
PAIR_BRANCH = 200_000
PAIR_BRANCH_ITEM = 150
# Meeting in the middle under two constraints, with arrays and compiled.
WOVEN_SUM, WOVEN_BIG_SUM = 200, 2_000
RANK_PASS, RANK_BIT = 30_000, 16
COMPILED_WEAVES, COMPILED_SUM = 1_000_000, 110

# The saddle method. The scan is priced as compiled, even while it is still interpreted.
SADDLE_ITEM = 40
SCAN_LANES = 16  # For each run of 32 terms.
SCAN_BOX = 20
SIEVED_TERMS_PER_STEP = 10  # At one point each.
SIEVE_TABLE = 150_000  # For each term.
BIN = 250_000  # Setting up the series of one bin.
BIN_POINT, BIN_TERM = 80, 6  # Beside the products: one bin at one point, and each of its terms.
GROUP_PART, LARGE_GROUP = 200_000, 1_000_000  # Setting up some small groups, or a large one.
TILTING_ESTIMATES = 10  # Of the groups' generating function, to choose a tilt.
# In products: an item's waves at one point, and its chance or its softplus.
FACTOR_PRODUCTS, FUNCTION_PRODUCTS = 2, 10
