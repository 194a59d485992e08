"""The methods: each picks costs, constraints and a first guess."""
