"""Seeded damage to a text, for tests that a reader raises nothing but InputError."""

import random
import re


def mutants(text, extra_tokens, count, seed=0):
    """Copies of the text with up to three of its tokens dropped, repeated or replaced."""
    rng, tokens = random.Random(seed), re.findall(r"\w+|\s+|.", text)
    for _ in range(count):
        changed = list(tokens)
        for _ in range(rng.randint(1, 3)):
            place = rng.randrange(len(changed))
            old, new = changed[place], rng.choice(rng.choice([tokens, extra_tokens]))
            changed[place] = rng.choice(["", new, new, old + new, old * rng.choice([2, 3000])])
        yield "".join(changed)
