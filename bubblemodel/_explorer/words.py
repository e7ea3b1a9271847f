"""What the explorer says about its presets and about the market on show."""

from bubblemodel._model.params import changed_rules
from bubblemodel._model.run import Run

LESSONS = {
    "calm": ("Calm", "With weak herding, opinion never strays and no bubble forms."),
    "default": (
        "ν = 1, as in Fig. 1",
        "Spells of κ above p start bubbles, and their end the crash.",
    ),
    "nu_two": (
        "ν = 2, as in Fig. 4",
        "Richer noise traders turn the same luck into larger swings.",
    ),
    "nu_half": ("ν = 0.5, as in Fig. 5", "Poorer noise traders move the price less, at first."),
    "as_printed": (
        "As printed: σ_κ = 0.001",
        "With the paper's printed σ_κ herding hardly varies, and the bursts in the returns vanish.",
    ),
    "runaway": (
        "Runaway herding",
        "The crowd locks into one opinion. New seeds show both sides, and the breakdown.",
    ),
}
REGIMES = [
    ("Subcritical", "swings of opinion fade"),
    ("Near the critical point", "swings of opinion grow in those spells"),
    ("Supercritical", "opinion tends to run to one side and stay there"),
]
RARELY = 0.02  # the share of days with κ above p, under which a market is subcritical
REGIME = "{name}: κ averages {ratio} p and is above p on {share} of days, so {meaning}."


def regime(run: Run) -> str:
    """Describe the regime in a sentence, from the share of days with κ above p."""
    params = run.params
    above = float((run.kappa > params.p).mean())
    if rules := changed_rules(params):  # what κ > p leads to is known for the paper's rules only
        return (
            f"{type(params).__name__} replaces the paper's {' and '.join(rules)}. In this run κ "
            f"averages {run.kappa.mean() / params.p:.3f} p and is above p on {above:.0%} of days."
        )
    name, meaning = REGIMES[0 if above < RARELY else 1 if params.kappa <= params.p else 2]
    ratio = f"{params.kappa / params.p:.3f}"
    return REGIME.format(name=name, ratio=ratio, share=f"{above:.0%}", meaning=meaning)
