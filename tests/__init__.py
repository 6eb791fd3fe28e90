"""The tests. This file keeps other packages of this name from hiding them."""
