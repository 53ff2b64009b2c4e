# kitti-eval and the Python package oneac, for Docker, Podman and Apptainer. docs/installing.md has
# the commands.
ARG BASE=debian:13-slim
FROM $BASE

COPY . /source
RUN cd /source && ONEAC_BUILD_DIR=/tmp/build scripts/python.sh \
  && python3 -m venv --system-site-packages --without-pip /opt/oneac \
  && /opt/oneac/bin/python -m pip install --no-deps --no-index /tmp/build/wheel/*.whl \
  && cd / && rm -rf /source /tmp/build /var/lib/apt/lists/*

# The working folder is the one to mount. It is also the home, so the cache is in its .cache.
# Apptainer keeps the user's own home instead.
ENV PATH=/opt/oneac/bin:$PATH HOME=/work
WORKDIR /work
ENTRYPOINT ["kitti-eval"]
CMD ["--help"]
