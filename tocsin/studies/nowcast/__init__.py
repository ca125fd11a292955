"""How complete the last days are, and what their counts will be once every hospital has reported."""
