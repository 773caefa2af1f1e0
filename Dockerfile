# Littoral with everything set up and compiled, so that it starts offline.
# docs/install.md says how to run it, alone or under JupyterHub.
FROM golang:1.26.8-bookworm AS go

FROM python:3.11.13-slim-bookworm
COPY --from=go /usr/local/go /usr/local/go

# On Linux, give your own id so that you own the files in a mounted work folder.
# It may be one that the image already has, such as 0.
ARG UID=1000
RUN useradd --create-home --non-unique --uid "$UID" littoral && install -d -o littoral /opt/littoral /home/littoral/work
USER $UID

# Nothing is installed in the home folder, where a hub may mount the user's disk.
ENV HOME=/home/littoral \
    PATH=/opt/littoral/bin:/usr/local/go/bin:$PATH \
    LITTORAL_HOME=/opt/littoral/home \
    GOPATH=/opt/littoral \
    GOCACHE=/opt/littoral/build-cache \
    GOTOOLCHAIN=local \
    CGO_ENABLED=0

COPY --chown=littoral . /tmp/source
RUN go -C /tmp/source install ./cmd/littoral && rm -r /tmp/source

WORKDIR /home/littoral/work
RUN PIP_NO_CACHE_DIR=1 littoral setup --hub
RUN littoral init /tmp/trial && littoral run /tmp/trial/notebooks/01-start-here.ipynb --out /tmp/trial/out && rm -r /tmp/trial

EXPOSE 8888
CMD ["littoral", "lab", "--ip", "0.0.0.0", "--port", "8888", "--no-browser"]
