"""TimeGAN (Yoon, Jarrett and van der Schaar 2019), to generate synthetic segments that end in a low."""

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import binary_cross_entropy_with_logits, mse_loss

from ...errors import NotEnoughDataError
from .recipe import Progress, silent
from .segments import LOW_MGDL, Segments

FEWEST_LOWS = 20

_WIDTH = 16
_NOISE_WIDTH = 4
_BATCH = 128
_LEARNING_RATE = 0.005
_MIN_DISCRIMINATOR_LOSS = 0.15  # A discriminator that is far ahead gives the generator nothing to learn from.


class _SequenceNetwork(nn.Module):
    """A GRU and a linear layer, from one sequence to another."""

    def __init__(self, inputs: int, outputs: int, last: nn.Module) -> None:
        super().__init__()
        self.gru = nn.GRU(inputs, _WIDTH, batch_first=True)
        self.out = nn.Sequential(nn.Linear(_WIDTH, outputs), last)

    def forward(self, steps: Tensor) -> Tensor:
        return self.out(self.gru(steps)[0])


class TimeGan(nn.Module):
    """A sequence is a segment's history and then its target, as standardised logarithms."""

    def __init__(self, lows: Segments, seed: int) -> None:
        super().__init__()
        if len(lows) < FEWEST_LOWS:
            raise NotEnoughDataError(
                f"TimeGAN needs {FEWEST_LOWS} segments that end under {LOW_MGDL} mg/dL, and there are {len(lows)}."
            )
        torch.manual_seed(seed)
        self.embedder = _SequenceNetwork(1, _WIDTH, nn.Tanh())
        self.recovery = _SequenceNetwork(_WIDTH, 1, nn.Identity())
        self.generator = _SequenceNetwork(_NOISE_WIDTH, _WIDTH, nn.Tanh())
        self.supervisor = _SequenceNetwork(_WIDTH, _WIDTH, nn.Tanh())
        self.discriminator = _SequenceNetwork(_WIDTH, 1, nn.Identity())
        logs = np.log(np.column_stack([lows.history, lows.target]))
        self._mean, self._spread = logs.mean(), max(logs.std(), 1e-3)
        self._real = torch.tensor((logs - self._mean) / self._spread, dtype=torch.float32)[:, :, None]
        self._target_range = lows.target.min(), lows.target.max()

    def fit(self, steps: int, progress: Progress = silent) -> "TimeGan":
        """Train in three phases of `steps` each: the embedding, the supervisor, and then all five parts together."""
        embedding, supervising, generating, discriminating = (
            torch.optim.Adam(nn.ModuleList(parts).parameters(), betas=(0.5, 0.99), fused=True)
            for parts in (
                [self.embedder, self.recovery],
                [self.supervisor],
                [self.generator, self.supervisor],
                [self.discriminator],
            )
        )
        for phase in ("embedding", "supervisor", "joint"):
            for step in range(steps):
                rate = _LEARNING_RATE * min(1, 2 * (1 - step / steps))
                real = self._real[torch.randint(len(self._real), (_BATCH,))]
                if phase == "embedding":
                    _gradient_step(embedding, rate, self._recovery_loss(real, self.embedder(real)))
                elif phase == "supervisor":
                    _gradient_step(supervising, rate, self._supervised_loss(self.embedder(real).detach()))
                else:
                    latent = self.embedder(real)
                    loss = self._recovery_loss(real, latent) + 0.1 * self._supervised_loss(latent)
                    _gradient_step(embedding, rate / 10, loss)
                    raw = self.generator(torch.randn(*real.shape[:2], _NOISE_WIDTH))
                    fakes = torch.cat([self.supervisor(raw), raw])
                    _gradient_step(generating, rate, self._generator_loss(real, latent.detach(), fakes))
                    loss = self._discriminator_loss(latent.detach(), 1) + 2 * self._discriminator_loss(
                        fakes.detach(), 0
                    )
                    if loss > _MIN_DISCRIMINATOR_LOSS:
                        _gradient_step(discriminating, rate, loss)
                progress(f"TimeGAN, {phase}", step + 1, steps)
        return self

    @torch.no_grad()
    def sample(self, count: int, random: np.random.Generator) -> Segments:
        noise = torch.tensor(random.normal(size=(count, self._real.shape[1], _NOISE_WIDTH)), dtype=torch.float32)
        generated = self.recovery(self.supervisor(self.generator(noise)))[:, :, 0].double().numpy()
        glucose = np.exp(generated * self._spread + self._mean)
        return Segments(glucose[:, :-1], glucose[:, -1].clip(*self._target_range))

    def _recovery_loss(self, real: Tensor, latent: Tensor) -> Tensor:
        return 10 * mse_loss(self.recovery(latent), real).sqrt()

    def _supervised_loss(self, latent: Tensor) -> Tensor:
        return mse_loss(self.supervisor(latent)[:, :-1], latent[:, 1:])

    def _discriminator_loss(self, latent: Tensor, is_real: int) -> Tensor:
        logits = self.discriminator(latent)
        return binary_cross_entropy_with_logits(logits, torch.full_like(logits, is_real))

    def _generator_loss(self, real: Tensor, latent: Tensor, fakes: Tensor) -> Tensor:
        moments = (_moments(self.recovery(fakes[: len(real)])) - _moments(self._real)).abs().mean()
        return 2 * self._discriminator_loss(fakes, 1) + 10 * self._supervised_loss(latent).sqrt() + 100 * moments


def _moments(sequences: Tensor) -> Tensor:
    """Return the mean and SD at each step, and of each change: forecasters use slopes, so those must match too."""
    values = torch.cat([sequences, sequences.diff(dim=1)], dim=1)
    return torch.cat([values.mean(0), (values.var(0) + 1e-6).sqrt()])


def _gradient_step(optimiser: torch.optim.Optimizer, rate: float, loss: Tensor) -> None:
    optimiser.param_groups[0]["lr"] = rate
    optimiser.zero_grad()
    loss.backward()
    optimiser.step()
