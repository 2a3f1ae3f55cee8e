# docker build -t ridgeway .
# docker run -p 50051:50051 -v "$PWD/porto:/map:ro" -v ridgeway:/var/lib/ridgeway \
#     -e RIDGEWAY_ADMIN_TOKEN ridgeway

# This image has a compiler: on ARM, pymetis has no wheel and is built from its source.
FROM python:3.12 AS build
COPY . /source
RUN python -m venv /opt/ridgeway && /opt/ridgeway/bin/pip install --no-cache-dir "/source[cluster]"

FROM python:3.12-slim
COPY --from=build /opt/ridgeway /opt/ridgeway
ENV PATH=/opt/ridgeway/bin:$PATH
RUN apt-get update && apt-get install -y --no-install-recommends libexpat1 \
    && rm -rf /var/lib/apt/lists \
    && useradd --system --create-home --home-dir /var/lib/ridgeway ridgeway \
    && install --directory --owner ridgeway /var/cache/ridgeway
USER ridgeway
ENV RIDGEWAY_GRPC=0.0.0.0:50051 RIDGEWAY_STATE=/var/lib/ridgeway/state \
    RIDGEWAY_CACHE_DIR=/var/cache/ridgeway
# The kernels suit the CPU that builds the image. On another kind, each new container compiles them
# again, unless a volume is mounted at /var/cache/ridgeway.
RUN ridgeway warm-up
VOLUME /var/lib/ridgeway
EXPOSE 50051
HEALTHCHECK --start-period=2m CMD ["python", "-m", "ridgeway_server.app.health_check"]
ENTRYPOINT ["ridgeway"]
CMD ["serve", "/map"]
