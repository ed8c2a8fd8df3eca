from dataclasses import replace

import pytest

torch = pytest.importorskip("torch")

from training.loop import Plan, load_checkpoint, seeded, train  # noqa: E402

PLAN = Plan(steps=60, learning_rate=0.2, warmup_steps=5, weight_decay=0, report_every=20)


def line():
    return seeded(lambda: torch.nn.Linear(1, 1), 0)


def batches(random):
    while True:
        yield torch.from_numpy(random.standard_normal((16, 1))).float()


def loss_of(model, x):
    return (model(x) - (2 * x + 1) + 0.01 * torch.randn_like(x)).square().mean()


def trained(plan=PLAN, **options):
    model = line()
    train(model, batches, loss_of, plan, **options)
    return model


def weights(model):
    return model.weight.item(), model.bias.item()


@pytest.mark.parametrize("changes", [{}, {"bfloat16": True}, {"ema_decay": 0.8}])
def test_it_learns_a_line(changes):
    assert weights(trained(replace(PLAN, **changes))) == pytest.approx((2, 1), abs=0.1)


def test_the_seed_decides_the_result():
    assert weights(trained()) == weights(trained()) != weights(trained(replace(PLAN, seed=1)))


def test_the_learning_rate_rises_holds_and_falls():
    rates = [PLAN.learning_rate_at(step) for step in (0, 4, 24, 42, 59)]
    assert rates == pytest.approx([0.04, 0.2, 0.2, 0.1, 0.2 / 36])


def test_a_stopped_run_resumes_to_the_same_averaged_weights(tmp_path):
    plan, path = replace(PLAN, ema_decay=0.95), tmp_path / "run.pt"
    seen = []

    def stop(model):
        seen.append(weights(model))
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        trained(plan, checkpoint=path, validate=stop)
    reached = line()
    assert (load_checkpoint(reached, path), [weights(reached)]) == (20, seen)
    assert weights(trained(plan, checkpoint=path)) == weights(trained(plan)) != weights(trained())


def test_a_gradient_that_is_not_finite_stops_the_run():
    with pytest.raises(FloatingPointError, match="step 1"):
        train(line(), batches, lambda model, x: model(x).sum() / 0, PLAN)
