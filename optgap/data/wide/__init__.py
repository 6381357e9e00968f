"""Wide sheets, as papers print them: a row per instance, a column per method, run or bound."""
