# One image for the scheduler, the Dask scheduler and the workers, so that their versions match.
FROM python:3.12-slim AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/sparepath && /opt/sparepath/bin/pip install --no-cache-dir '.[cluster,postgres]'

FROM python:3.12-slim
COPY --from=build /opt/sparepath /opt/sparepath
RUN useradd --create-home --uid 10001 sparepath
USER sparepath
WORKDIR /home/sparepath
ENV PATH=/opt/sparepath/bin:$PATH OPENBLAS_NUM_THREADS=1
CMD ["sparepath", "scheduler"]
