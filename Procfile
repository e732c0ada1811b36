web: gunicorn app:server --bind ${RTR_HOST:-127.0.0.1}:${PORT:-8050} --workers ${WEB_CONCURRENCY:-2} --threads 4 --keep-alive 0 --preload --no-control-socket
