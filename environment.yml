# conda env create -f environment.yml && conda activate bubblemodel
# A test keeps this in step with pyproject.toml.
name: bubblemodel
channels:
  - conda-forge
  - nodefaults  # conda 26.7 asks for this as a channel: drop the line if your mirror lacks it
dependencies:
  - python>=3.11
  - anywidget>=0.9.13
  - charset-normalizer>=3.5
  - cloudpickle>=3.0
  - contourpy>=1.3
  - distributed>=2025.1
  - hypothesis>=6.120
  - ipython>=7.34
  - ipywidgets>=8.1.4
  - latex2mathml>=3.77
  - matplotlib-base>=3.10
  - mpmath<1.4  # SymPy 1.14 warns with a later one. pip keeps to this by itself, but conda doesn't.
  - mypy>=1.15
  - nbconvert>=7.16.6
  - nbformat>=5.10
  - nbval>=0.11
  - numba>=0.60
  - numpy>=2.0
  - openpyxl>=3.1
  - pandas>=2.2.2
  - pillow>=11.0
  - pytest>=8.4
  - pytest-xdist>=3.8
  - ruff>=0.12
  - scipy>=1.14
  - statsmodels>=0.14.4
  - sympy>=1.13
  - threadpoolctl>=3.5
  - tqdm>=4.67
  - websocket-client>=1.7
  - xlrd>=2.0.1
  - pip
  - pip:  # conda-forge lacks these, names them otherwise, or may be behind the versions that we need
      - arch>=7.2
      - jupyterlab>=4.7
      - playwright>=1.50
      - powerlaw>=2.0
      - python-calamine>=0.12
      - --editable .
