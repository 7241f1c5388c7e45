# OpenSim has no wheel for Linux on ARM.
FROM --platform=linux/amd64 python:3.12-slim

ENV PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1 PYTHONUNBUFFERED=1
RUN useradd --uid 10001 --create-home imuatlas && install -d -m 700 -o imuatlas -g imuatlas /data

COPY . /source
# On its first import OpenSim may change a file of its own, which only root can do.
RUN cd /source && pip install --constraint constraints.txt . && python -c "import opensim" \
    && rm -rf /source

USER 10001
# The installed package cannot be written to, so compiled kernels are kept with the data.
ENV IMUATLAS_DATA_DIR=/data NUMBA_CACHE_DIR=/data/compiled
WORKDIR /home/imuatlas
VOLUME /data
EXPOSE 8000
CMD ["imuatlas", "serve", "--host", "0.0.0.0", "--port", "8000", "--accounts"]
