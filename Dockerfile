FROM python:3.12-slim

RUN useradd --create-home --uid 10001 choicelab
USER 10001
WORKDIR /home/choicelab
ENV PATH=/home/choicelab/venv/bin:$PATH PYTHONUNBUFFERED=1

COPY requirements.txt source/
RUN python -m venv venv && venv/bin/pip install --no-cache-dir --requirement source/requirements.txt

COPY pyproject.toml README.md source/
COPY app source/app
COPY templates source/templates
COPY static source/static
COPY migrations source/migrations
RUN venv/bin/pip install --no-cache-dir --no-deps ./source && choicelab warm

EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=8s --start-period=120s CMD ["python", "-c", "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/readyz', timeout=7)"]
CMD ["choicelab", "serve", "--host", "0.0.0.0", "--port", "8000"]
