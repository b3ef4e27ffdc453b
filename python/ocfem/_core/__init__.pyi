from ._adaptivity import *
from ._base import *
from ._control import *
from ._fem import *
from ._fourth_order import *
from ._mesh import *
from ._optim import *
from ._plate import *
