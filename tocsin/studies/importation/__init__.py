"""An epidemic abroad, seen through the cases that travellers bring."""
