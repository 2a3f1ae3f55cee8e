# docker build -t ridgeway .
# docker run -p 50051:50051 -v "$PWD/porto:/map:ro" -v ridgeway:/var/lib/ridgeway \
#     -e RIDGEWAY_ADMIN_TOKEN ridgeway
FROM python:3.12-slim AS wheel
COPY . /source
RUN pip wheel --no-deps --wheel-dir /wheels /source

FROM python:3.12-slim
COPY --from=wheel /wheels /wheels
RUN apt-get update && apt-get install -y --no-install-recommends libexpat1 \
    && rm -rf /var/lib/apt/lists \
    && pip install --no-cache-dir "$(echo /wheels/*.whl)[cluster]" \
    && useradd --system --create-home --home-dir /var/lib/ridgeway ridgeway
USER ridgeway
# Kernels are compiled for the CPU that runs them, so their cache is in the volume too.
ENV RIDGEWAY_GRPC=0.0.0.0:50051 RIDGEWAY_STATE=/var/lib/ridgeway/state
VOLUME /var/lib/ridgeway
EXPOSE 50051
HEALTHCHECK --start-period=2m \
    CMD RIDGEWAY_TOKEN="${RIDGEWAY_QUERY_TOKEN%%,*}" ridgeway status --timeout 5 || exit 1
ENTRYPOINT ["ridgeway"]
CMD ["serve", "/map"]
