"""What the formats with rows and columns share: cells, headers and bulk reading."""
