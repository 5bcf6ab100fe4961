"""The yardstick of the load benchmark: a FastAPI route that does nothing, on the same server settings."""

import argparse
import logging

import uvicorn
from fastapi import FastAPI

from app.api.serving.server import UVICORN_OPTIONS

app = FastAPI()


@app.get("/readyz")
@app.post("/empty")
async def empty() -> dict[str, str]:
    return {}


if __name__ == "__main__":
    # The arguments of `bidprice serve`, so that one harness starts both.
    parser = argparse.ArgumentParser()
    parser.add_argument("command", choices=["serve"])
    parser.add_argument("--port", type=int)
    parser.add_argument("--workers", type=int, choices=[1])
    logging.basicConfig(level=logging.INFO)
    uvicorn.run(app, host="127.0.0.1", port=parser.parse_args().port, **UVICORN_OPTIONS)
