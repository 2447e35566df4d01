"""PyTorch's Muon optimiser in single precision.

PyTorch's own orthogonalises in bfloat16, which takes most of a step on a processor that lacks it.
"""

import torch


class SingleMuon(torch.optim.Muon):
    """Nesterov's momentum, made nearly orthogonal by Newton and Schulz's iteration."""

    @torch.no_grad()
    def step(self) -> None:
        """Move each matrix, by steps of the size that AdamW would take."""
        for group in self.param_groups:
            rate, momentum, (a, b, c) = group["lr"], group["momentum"], group["ns_coefficients"]
            for matrix in group["params"]:
                mean = self.state[matrix].setdefault("mean", torch.zeros_like(matrix))
                move = matrix.grad.lerp(mean.lerp_(matrix.grad, 1 - momentum), momentum)
                move = move / move.norm().clamp(min=group["eps"])
                for _ in range(group["ns_steps"]):
                    gram = move @ move.T
                    move = a * move + (b * gram + c * gram @ gram) @ move
                matrix.mul_(1 - rate * group["weight_decay"])
                matrix.sub_(move, alpha=0.2 * rate * max(matrix.shape) ** 0.5)
