"""`dsp.bass.network` in PyTorch, with its loss and its optimiser."""

from collections.abc import Callable

import numpy as np
import torch
from dsp.bass.network import CONTEXT_STRIDES, EARLY_STRIDE, LATE_STRIDE
from torch.nn import functional

from dsp.bass.features import BAND_STARTS, BANDS, BIN_HZ, FEATURES

Weights = dict[str, torch.Tensor]

LOCAL, CONTEXT, SQUEEZED, SPREAD = 32, 128, 4, 8
# Upper partials hold little energy, yet they are most of what is heard of a bass.
EMPHASIS = torch.tensor(np.maximum(BAND_STARTS * BIN_HZ / 200, 1) ** 0.6, dtype=torch.float32)
KICK_WEIGHT = 0.3
KICK_PLANES = slice(19, 22)


def first_weights() -> Weights:
    torch.manual_seed(0)
    matrices = {
        "enter": (FEATURES, LOCAL),
        "early": (9 * LOCAL, LOCAL),
        "squeeze": (LOCAL, SQUEEZED),
        "gather": (BANDS * SQUEEZED, CONTEXT),
        **{f"context{stride}": (3 * CONTEXT, CONTEXT) for stride in CONTEXT_STRIDES},
        "spread": (CONTEXT, BANDS * SPREAD),
        "widen": (SPREAD, LOCAL),
        "late": (9 * LOCAL, LOCAL),
        "last": (LOCAL, LOCAL),
        "leave": (LOCAL, 4),
    }
    biases = {
        "enter": (BANDS, LOCAL),
        **dict.fromkeys(("early", "late", "last"), (LOCAL,)),
        **{f"context{stride}": (CONTEXT,) for stride in CONTEXT_STRIDES},
        "leave": (4,),
    }
    weights = {name: 0.7 * torch.randn(shape) / shape[0] ** 0.5 for name, shape in matrices.items()}
    # The first stage has no cancelled kick, so it cannot unlearn a random response to one.
    weights["enter"][KICK_PLANES] = 0
    weights["leave"][:, 2] = 0
    return weights | {f"{name}_bias": torch.zeros(shape) for name, shape in biases.items()}


def masks_for(features: torch.Tensor, weights: Weights) -> torch.Tensor:
    """As `dsp.bass.network.masks_for`, for a batch: (4, batch, grains, bands)."""

    def convolved(values: torch.Tensor, name: str, stride: int) -> torch.Tensor:
        kernel = weights[name].reshape(3, 3, LOCAL, LOCAL).permute(3, 2, 0, 1)
        bias = weights[f"{name}_bias"]
        total = functional.conv2d(values.permute(0, 3, 1, 2), kernel, bias, 1, (stride, 1), (stride, 1))
        return total.permute(0, 2, 3, 1).relu()

    def standardised(values: torch.Tensor) -> torch.Tensor:
        return values * (values.square().mean(-1, keepdim=True) + 1e-3).rsqrt()

    local = features @ weights["enter"]
    local = (local + weights["enter_bias"].to(local.dtype)).relu()
    local = local + convolved(local, "early", EARLY_STRIDE)
    context = ((local @ weights["squeeze"]).flatten(2) @ weights["gather"]).float()
    for stride in CONTEXT_STRIDES:
        padded = functional.pad(standardised(context), (0, 0, stride, stride))
        seen = torch.cat([padded[:, : -2 * stride], padded[:, stride:-stride], padded[:, 2 * stride :]], 2)
        context = context + (seen @ weights[f"context{stride}"] + weights[f"context{stride}_bias"]).relu()
    spread = (standardised(context) @ weights["spread"]).unflatten(2, (BANDS, SPREAD))
    local = (local + spread @ weights["widen"]).relu()
    local = local + convolved(local, "late", LATE_STRIDE)
    local = functional.linear(local, weights["last"].T, weights["last_bias"]).relu()
    logits = functional.linear(local, weights["leave"].T, weights["leave_bias"])
    middle, sides, kick_back, kick = logits.permute(3, 0, 1, 2).contiguous().float().sigmoid()
    return torch.stack([middle, sides, 2 * kick_back - 1, kick])


def loss_of(masks: torch.Tensor, products: torch.Tensor, scales: torch.Tensor) -> torch.Tensor:
    """The waveforms' errors in dB, from the inner products that `Example.crop` lists."""
    a, s, b, c = masks
    tt, tr, tk, ts, rr, rk, kk, ss, dd, dx, xx = products.unbind(1)
    bass = tt - 2 * (a * tr + b * tk + s * ts) + a * a * rr + 2 * a * b * rk + b * b * kk + s * s * ss
    kick = dd - 2 * c * dx + c * c * xx
    floor, kick_known = scales.unbind(1)
    bass_db = 10 * torch.log10(1 + (bass @ EMPHASIS).mean(1) / floor)
    kick_db = 10 * torch.log10(1 + (kick @ EMPHASIS).mean(1) / 0.3)
    return (bass_db + KICK_WEIGHT * kick_known * kick_db).mean()


def fit(weights: Weights, batch: Callable[[], list[np.ndarray]], steps: int, pace: float) -> None:
    """Muon for the large matrices and Adam for the rest, slowing to a stop over the last 60 % of steps."""
    large = [each for name, each in weights.items() if "bias" not in name and min(each.shape) >= FEATURES]
    small = [each for each in weights.values() if not any(each is other for other in large)]
    for each in weights.values():
        each.requires_grad_()
    optimisers = [
        torch.optim.Muon(large, pace, weight_decay=0.03, ns_steps=4, adjust_lr_fn="match_rms_adamw"),
        torch.optim.Adam(small, pace),
    ]
    losses = []
    for step in range(steps):
        features, products, scales = map(torch.from_numpy, batch())
        with torch.autocast("cpu", torch.bfloat16):
            masks = masks_for(features, weights)
        loss = loss_of(masks, products, scales)
        loss.backward()
        torch.nn.utils.clip_grad_norm_(weights.values(), 3.0)
        for optimiser in optimisers:
            optimiser.param_groups[0]["lr"] = pace * min(1, (step + 1) / 40, (1 - step / steps) / 0.6)
            optimiser.step()
            optimiser.zero_grad()
        losses.append(loss.item())
        if len(losses) % 250 == 0:
            print(f"step {len(losses)} of {steps}: {np.mean(losses[-250:]):.2f} dB", flush=True)
