# Debian 13, because tree-sitter's prebuilt binding needs a newer libstdc++ than Debian 12 has, and has no
# musl build. The full image brings a compiler for a platform where the binding does not load.
ARG BUILD_IMAGE=node:24-trixie
ARG RUNTIME_IMAGE=node:24-trixie-slim

FROM ${BUILD_IMAGE} AS build
WORKDIR /app
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts
COPY . ./
RUN npm run prepare && chmod +x dist/src/main.js

FROM ${BUILD_IMAGE} AS dependencies
WORKDIR /app
COPY package.json package-lock.json ./
# The dependencies' install scripts must run. Our own needs the compiler, which is left out here.
RUN npm pkg delete scripts.prepare && npm ci --omit=dev

FROM ${RUNTIME_IMAGE}
LABEL org.opencontainers.image.title="Terrascaler" org.opencontainers.image.licenses="Apache-2.0"
WORKDIR /app
COPY --from=dependencies /app/node_modules ./node_modules
COPY --from=build /app/dist ./dist
COPY package.json LICENSE ./
# COPY keeps the clone's file modes, and a strict umask hides these two from every user but root.
RUN chmod 644 package.json LICENSE && mkdir bin && ln -s ../dist/src/main.js bin/terrascaler
ENV NODE_ENV=production PATH=/app/bin:$PATH
# Node 24 lets the young generation grow with the machine's memory, which adds over 100 MiB to the peak.
ENV NODE_OPTIONS="--max-semi-space-size=16"
# Otherwise glibc keeps freed memory apart for each of Node's threads, which adds about 10 MiB.
ENV MALLOC_ARENA_MAX="2"
# By number, so that Kubernetes can verify runAsNonRoot.
USER 1000:1000
EXPOSE 8080
ENTRYPOINT ["terrascaler"]
