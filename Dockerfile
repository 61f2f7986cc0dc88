FROM node:22-bookworm-slim AS build
WORKDIR /src
COPY . .
RUN npm run build \
 && npm prune --omit=dev --ignore-scripts \
 && rm -rf node_modules/@isofront \
 && mkdir /app \
 && cp -a package.json LICENSE bin dist examples proto node_modules /app/

FROM node:22-bookworm-slim
# The Vulkan loader finds the driver that the container runtime mounts; NVIDIA's driver links to the other two.
RUN apt-get update \
 && apt-get install -y --no-install-recommends libvulkan1 libegl1 libxext6 ca-certificates tini \
 && rm -rf /var/lib/apt/lists/*
COPY --from=build /app /app
RUN ln -s /app/bin/isofront.js /usr/local/bin/isofront \
 && install -d -o 1000 -g 1000 /data
ENV NODE_ENV=production \
    ISOFRONT_DATA=/data \
    NVIDIA_DRIVER_CAPABILITIES=compute,graphics,utility
# By number, so that Kubernetes can tell that it is not root.
USER 1000:1000
WORKDIR /data
EXPOSE 8080 50051
ENTRYPOINT ["tini", "--", "isofront"]
CMD ["serve", "--host", "0.0.0.0"]
