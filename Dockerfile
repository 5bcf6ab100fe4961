FROM python:3.11-slim AS build

RUN python -m venv /opt/bidprice
WORKDIR /src
COPY pyproject.toml constraints.txt README.md ./
COPY app app
COPY migrations migrations
COPY examples examples
RUN /opt/bidprice/bin/pip install --no-cache-dir --constraint constraints.txt .


FROM python:3.11-slim

RUN useradd --uid 10001 --user-group --create-home --shell /usr/sbin/nologin bidprice \
    && install --directory --owner bidprice --group bidprice /data /var/cache/bidprice
COPY --from=build /opt/bidprice /opt/bidprice

# numba reads a cache only from a folder that it can write, which the package's own is not.
ENV PATH=/opt/bidprice/bin:$PATH \
    NUMBA_CACHE_DIR=/var/cache/bidprice \
    BIDPRICE_HOST=0.0.0.0 \
    BIDPRICE_PORT=8000
USER 10001:10001
# Without BIDPRICE_DATABASE_URL, the SQLite file is made here.
WORKDIR /data

RUN bidprice compile

VOLUME /data
EXPOSE 8000
# On another kind of processor than the builder's, the first start compiles the solver again.
HEALTHCHECK --interval=10s --timeout=8s --start-period=180s \
    CMD ["python", "-c", "import http.client, os, sys; p = os.environ['BIDPRICE_PORT']; c = http.client.HTTPConnection('127.0.0.1', int(p) if p.isdigit() else 8000); c.request('GET', '/readyz'); sys.exit(c.getresponse().status != 200)"]
ENTRYPOINT ["bidprice"]
CMD ["serve"]
