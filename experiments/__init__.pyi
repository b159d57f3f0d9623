from .saving import save_picture as save_picture
from .saving import save_study as save_study
from .studies import InstanceStudy as InstanceStudy
from .studies import Study as Study
from .studies import study as study
