"""The networks: a feature block, and then a feed-forward block."""

from itertools import pairwise

import torch
from torch import Tensor, nn

from .recipe import OUTPUTS
from .segments import SCALE

_WIDTH = 16
_HEAD_WIDTH = 32
_FNN_WIDTH = 10
_CHANNELS = 2


class Network(nn.Module):
    """Maps rows of readings in mg/dL to glucose at the horizon in mg/dL, or to one logit per class."""

    def __init__(self, model: str, output: str, length: int) -> None:
        super().__init__()
        self.outputs = OUTPUTS[output]
        self.features: nn.Module
        if model == "fnn":
            self.features, sizes = nn.Flatten(), [length * _CHANNELS, *[_FNN_WIDTH] * 3]
        elif model == "gru":
            self.features, sizes = _Recurrent(), [_HEAD_WIDTH] * 3
        else:
            units = [_GatedConvolution(), _GatedConvolution()] if model == "cnn" else [_self_attention()]
            self.features = nn.Sequential(_Embedding(length), *units, nn.Flatten())
            sizes = [length * _WIDTH, _HEAD_WIDTH, _HEAD_WIDTH]
        hidden = [layer for pair in pairwise(sizes) for layer in (nn.Linear(*pair), nn.SiLU())]
        self.head = nn.Sequential(*hidden, nn.Linear(sizes[-1], self.outputs))

    def forward(self, history: Tensor) -> Tensor:
        # Changes are tiny beside levels. Giving them a channel, and predicting one, saves most of the training.
        level = history * SCALE
        change = torch.diff(level, dim=1, prepend=level[:, :1])
        out = self.head(self.features(torch.stack([2 * (level - 1.3), 10 * change], dim=2)))
        return history[:, -1] + out[:, 0] * 0.2 / SCALE if self.outputs == 1 else out

    def reset_head(self) -> None:
        for layer in self.head:
            if isinstance(layer, nn.Linear):
                layer.reset_parameters()


class _Recurrent(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.gru = nn.GRU(_CHANNELS, _HEAD_WIDTH, batch_first=True)

    def forward(self, steps: Tensor) -> Tensor:
        return self.gru(steps)[1][0]


class _Embedding(nn.Module):
    """Embeds each reading with its position, which convolutions and attention cannot otherwise see."""

    def __init__(self, length: int) -> None:
        super().__init__()
        self.value = nn.Linear(_CHANNELS, _WIDTH)
        self.position = nn.Parameter(0.1 * torch.randn(length, _WIDTH))

    def forward(self, steps: Tensor) -> Tensor:
        return self.value(steps) + self.position


class _GatedConvolution(nn.Module):
    """The unit of Gehring et al. (2017): a convolution, a gated linear unit and a residual connection."""

    def __init__(self) -> None:
        super().__init__()
        self.value, self.gate = nn.Linear(3 * _WIDTH, _WIDTH), nn.Linear(3 * _WIDTH, _WIDTH)

    def forward(self, steps: Tensor) -> Tensor:
        # A kernel of three, as a product with each step and its neighbours: at this size Conv1d takes twice as long.
        padded = nn.functional.pad(steps, (0, 0, 1, 1))
        windows = torch.cat([padded[:, :-2], steps, padded[:, 2:]], dim=2)
        return steps + self.value(windows) * self.gate(windows).sigmoid()


def _self_attention() -> nn.Module:
    return nn.TransformerEncoderLayer(_WIDTH, 2, 2 * _WIDTH, dropout=0, batch_first=True, norm_first=True)
