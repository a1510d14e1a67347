"""What a building is: its thermal response, archetypes, reference profiles, identification and stock.

Nothing here knows of solvers or case files. Import the module you need; this one loads none of them.
"""
