"""Study 3's network: two bidirectional LSTM layers and a dense output."""

import torch
from torch import Tensor, nn


class BiLSTM(nn.Module):
    """Turn series of shape (batch, steps, channels) into scores of shape (batch, classes).

    Parameters
    ----------
    channels : int
        Numbers at each step.
    classes : int
        Types of beat.
    units : int
        Length of the memory, in each direction of each layer.
    dropout : float
        Share of the first layer's outputs that is hidden during training.
    """

    def __init__(
        self, channels: int = 10, classes: int = 4, units: int = 200, dropout: float = 0.2
    ) -> None:
        super().__init__()
        self.lstm = nn.LSTM(
            channels, units, 2, batch_first=True, dropout=dropout, bidirectional=True
        )
        self.output = nn.Linear(2 * units, classes)

    def forward(self, series: Tensor) -> Tensor:
        final = self.lstm(series)[1][0]  # each direction's state once it has read everything
        return self.output(torch.cat([final[-2], final[-1]], dim=1))
