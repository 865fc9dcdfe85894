"""The containers that policies are made of. All index by page id and allocate only when constructed."""
