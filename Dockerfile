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
    && useradd --system --create-home --home-dir /var/lib/ridgeway ridgeway
USER ridgeway
# Kernels are compiled for the CPU that runs them, so their cache is in the volume too.
ENV RIDGEWAY_GRPC=0.0.0.0:50051 RIDGEWAY_STATE=/var/lib/ridgeway/state
VOLUME /var/lib/ridgeway
EXPOSE 50051
HEALTHCHECK --start-period=2m CMD ["python", "-m", "ridgeway_server.app.health_check"]
ENTRYPOINT ["ridgeway"]
CMD ["serve", "/map"]
