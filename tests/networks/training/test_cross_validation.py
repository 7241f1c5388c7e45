"""What a running training shows of itself."""

from types import SimpleNamespace

from imuatlas.figures.networks.scores import loss_panels
from imuatlas.networks.summary import LossCurve
from imuatlas.networks.training.cross_validation import _LossReporter, live_losses
from imuatlas.types import silent


def test_a_folds_loss_curve_stays_until_the_next_one_can_be_drawn(tmp_path):
    splits = [SimpleNamespace(name=name) for name in ("fold-1", "fold-2")]
    task = SimpleNamespace(sensor_set="S", kind="angle", splits=splits)

    def drawn_after(split, losses):
        curve = LossCurve(label="chosen", steps=list(range(len(losses))), training=losses)
        _LossReporter(task, split, tmp_path, silent)(0.5, [curve])
        return [list(trace["y"]) for trace in loss_panels(live_losses(tmp_path))["data"]]

    assert drawn_after(0, [1.0, 0.5]) == drawn_after(1, [0.75]) == [[1.0, 0.5]]
    assert drawn_after(1, [0.75, 0.25]) == [[0.75, 0.25]]
