# .ci/image.py replays this file without Docker, so keep to the instructions that it knows.
FROM python:3.11-slim-bookworm AS build
WORKDIR /src
RUN python3 -m venv /opt/tools \
    && /opt/tools/bin/pip install --no-cache-dir uv==0.13.15 \
    && python3 -m venv --without-pip /opt/icpp
ENV VIRTUAL_ENV=/opt/icpp UV_NO_CACHE=1 UV_COMPILE_BYTECODE=1
COPY requirements.txt ./
RUN /opt/tools/bin/uv pip install -r requirements.txt
COPY pyproject.toml README.md LICENSE ./
COPY assets assets
COPY data data
COPY docs docs
COPY icpp_core icpp_core
COPY icpp_app icpp_app
RUN /opt/tools/bin/uv pip install --no-deps . && /opt/tools/bin/uv pip check

FROM python:3.11-slim-bookworm
# rasterio's wheel needs libexpat, and PDFs a font for Chinese, Japanese and Korean.
# Debian drops old versions, so a pinned one would stop building.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install -y --no-install-recommends fonts-wqy-microhei libexpat1 \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --no-log-init --home-dir /data icpp \
    && install -d -o icpp -g icpp -m 700 /data /var/cache/icpp
COPY --from=build /opt/icpp /opt/icpp
USER 10001
ENV PATH=/opt/icpp/bin:$PATH HOME=/data ICPP_WORKSPACE=/data ICPP_HOST=0.0.0.0 ICPP_PORT=8050 \
    NUMBA_CACHE_DIR=/var/cache/icpp
WORKDIR /data
# On a processor unlike the builder's, a worker compiles the kernels again as it starts.
RUN python3 -c "from icpp_core.analysis.warmup import compile_kernels; compile_kernels()"
VOLUME /data
EXPOSE 8050
HEALTHCHECK --interval=30s --timeout=10s --start-period=90s \
    CMD ["python3", "-c", "import http.client as h, os; c = h.HTTPConnection('127.0.0.1', int(os.environ['ICPP_PORT'])); c.request('GET', '/healthz'); raise SystemExit(c.getresponse().status != 200)"]
ENTRYPOINT ["icpp"]
CMD ["serve"]
