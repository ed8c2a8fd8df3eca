"""Loading the pretrained models that the user has installed."""

from dsp.core.network import Network
from dsp.errors import InputError
from resources.pretrained import ModelName, model_source


def installed_network(name: ModelName) -> Network | None:
    """None if it is not installed."""
    # A run takes hundreds of megabytes, so none is kept. Demucs takes gigabytes, so its runs take turns.
    try:
        model = model_source(name)
        return None if model is None else Network(model, all_cores=name == "demucs", arena=False)
    except MemoryError:
        raise
    except Exception as error:  # ONNX Runtime's exceptions share no base
        remedy = f"Run `unweave models remove {name}`, and install it again."
        raise InputError(f"The installed model '{name}' cannot be loaded. {remedy}") from error
