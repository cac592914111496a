# One image for both the operator and the engine. `--target session` builds that of dev sessions.
ARG BASE=docker.io/library/node:26-slim
# For the session image: Debian with Node, and an image that has code-server in /usr/lib/code-server.
ARG SESSION_BASE=${BASE}
ARG CODE_SERVER=docker.io/codercom/code-server:4.114.0

FROM ${BASE} AS manifest
WORKDIR /src
COPY package.json package-lock.json ./

FROM manifest AS build
RUN npm ci --ignore-scripts
COPY . .
RUN node scripts/build.js && rm dist/*.tsbuildinfo

FROM manifest AS dependencies
# The cloud SDKs are optional peers for npm's users, and the image has them all.
RUN node -e 'const { peerDependencies, peerDependenciesMeta, devDependencies, ...rest } = require("./package.json"); \
  Object.assign(rest.dependencies, peerDependencies); fs.writeFileSync("package.json", JSON.stringify(rest))'
RUN npm ci --ignore-scripts --omit=dev

FROM ${CODE_SERVER} AS code-server

FROM ${SESSION_BASE} AS session
COPY --from=code-server /usr/lib/code-server /usr/lib/code-server
COPY session/devcontainer.json /etc/sluice/
# More npm packages whose commands every session gets, with spaces between them.
ARG NPM_TOOLS=""
# Replaces Open VSX. See code-server's manual.
ARG EXTENSIONS_GALLERY
# The wheels let a session make its .venv with no index in reach. The extensions join the built-in
# ones, so that they take none of a session's storage.
RUN apt-get update \
  && apt-get install -y --no-install-recommends ca-certificates git openssh-client python3-pip python3-venv \
  && rm -rf /var/lib/apt/lists/* \
  && pip download --no-cache-dir --dest /opt/wheels ruff pytest setuptools wheel \
  && ln -s /usr/lib/code-server/bin/code-server /usr/local/bin/ \
  && ln -s /opt/sluice/cli/sluice.js /usr/local/bin/sluice \
  && mkdir /node_modules && ln -s /opt/sluice /node_modules/sluice-operator \
  && HOME=/tmp/home code-server --extensions-dir=/tmp/extensions $(node -p \
    'require("/etc/sluice/devcontainer.json").customizations.vscode.extensions.map((id) => `--install-extension=${id}`).join(" ")') \
  && chmod -R a+rX /tmp/extensions && mv /tmp/extensions/*/ /usr/lib/code-server/lib/vscode/extensions/ \
  && if [ -n "$NPM_TOOLS" ]; then npm install --global --cache /tmp/npm $NPM_TOOLS; fi \
  && rm -rf /tmp/*
COPY --from=dependencies /src/node_modules /opt/sluice/node_modules
COPY --from=build /src/dist /opt/sluice/dist
COPY --from=build /src/package.json /opt/sluice/
COPY cli/sluice.js /opt/sluice/cli/
COPY crds/streamdeployment.schema.json /opt/sluice/crds/
# What a user installs with npm --global goes to the home folder, which is kept.
ENV HOME=/home/node SHELL=/bin/bash LANG=C.UTF-8 PIP_FIND_LINKS=/opt/wheels \
  NPM_CONFIG_PREFIX=/home/node/.local PATH=/home/node/.local/bin:${PATH}
USER 1000:1000
ENTRYPOINT ["sluice"]
CMD ["session", "run", "--help"]

FROM ${BASE}
# The second link lets a user's module import sluice-operator/engine, wherever it is mounted.
RUN mkdir /app /node_modules \
  && ln -s /opt/sluice/cli/sluice.js /usr/local/bin/sluice \
  && ln -s /opt/sluice /node_modules/sluice-operator \
  && chown 1000:1000 /app
ENV NODE_ENV=production
WORKDIR /app
COPY --from=dependencies /src/node_modules /opt/sluice/node_modules
COPY package.json /opt/sluice/
COPY cli/sluice.js /opt/sluice/cli/
COPY --from=build /src/dist /opt/sluice/dist
# A number, since the kubelet cannot tell from a name that the user is not root.
USER 1000:1000
ENTRYPOINT ["sluice"]
CMD ["--help"]
