"""One exam for every model: could these prices be one of its runs?"""
