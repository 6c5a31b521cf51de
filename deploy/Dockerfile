# From the repository's root: docker build -f deploy/Dockerfile -t gridcommit .

FROM python:3.11-slim AS build
COPY . /source
RUN python -m venv /opt/gridcommit && /opt/gridcommit/bin/pip install --no-cache-dir /source

FROM python:3.11-slim
RUN useradd --uid 10001 --user-group --create-home gridcommit
COPY --from=build /opt/gridcommit /opt/gridcommit
# A kernel is loaded only on the kind of CPU that it was compiled for.
ENV PATH=/opt/gridcommit/bin:$PATH \
    NUMBA_CACHE_DIR=/home/gridcommit/kernels \
    NUMBA_CPU_NAME=generic
USER 10001:10001
WORKDIR /home/gridcommit
RUN gridcommit compile
EXPOSE 8000
CMD ["gridcommit", "--help"]
