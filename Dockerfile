FROM python:3.11-slim-bookworm AS build
RUN python -m venv /opt/glucoscope
ENV PATH=/opt/glucoscope/bin:$PATH PIP_NO_CACHE_DIR=1
WORKDIR /source
COPY constraints.txt .
# The CPU build, since the ordinary one brings gigabytes of CUDA.
RUN pip install --no-deps --constraint constraints.txt --index-url https://download.pytorch.org/whl/cpu torch
COPY . .
RUN pip install --constraint constraints.txt .

FROM python:3.11-slim-bookworm
RUN useradd --system --create-home glucoscope && install -d -m 700 -o glucoscope /data
COPY --from=build /opt/glucoscope /opt/glucoscope
ENV PATH=/opt/glucoscope/bin:$PATH GLUCOSCOPE_MODE=clinic GLUCOSCOPE_DATA_DIR=/data
USER glucoscope
WORKDIR /data
VOLUME /data
EXPOSE 8050
HEALTHCHECK CMD ["python", "-c", "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8050/healthz', timeout=10)"]
CMD ["glucoscope", "serve", "--host", "0.0.0.0", "--no-browser"]
