# For `snakemake --sdm conda`. Snakemake adds its own import path, which supplies solarnu itself.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python =3.11
  - astropy-base >=7
  - cloudpickle >=3
  - filelock >=3.13
  - fonttools >=4.50
  - jinja2 >=3.1
  - jplephem >=2.22
  - matplotlib-base >=3.9
  - netcdf4 >=1.7
  - numba >=0.61
  - numpy >=2
  - pandas >=2.2
  - pillow >=10
  - pip
  - plotly >=7
  - pooch >=1.8
  - pydantic >=2.9
  - pyyaml >=6
  - scipy >=1.15
  - uproot >=5.3
  - xarray >=2025.1
  - cupy >=14
  - cuda-version =12
  - pip:
      - periodictable >=2  # conda-forge has only version 1
