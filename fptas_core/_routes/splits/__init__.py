"""Cut the sorted items into blocks, and sort the subsets by how many they take from each.

Such a choice of numbers is a split. In most splits every subset fits or none does, and only
those that straddle the capacity need counting. Equal weights, tight clusters and a few outliers
beside the ordinary items all make good blocks.
"""
