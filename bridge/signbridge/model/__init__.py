"""Points, values, actions, results and the seams between the parts. Imports nothing else of ours."""
