"""Stream: samples go in as they come; each change comes out once.

There is no second method here. A cheap trigger says when the latest samples are worth a search.
"""
