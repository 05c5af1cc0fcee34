# Neo4j with APOC, Kafka and the bridge on one machine. See docs/docker.md.
services:
  neo4j:
    image: neo4j:5.26
    environment:
      NEO4J_AUTH: "neo4j/${NEO4J_PASSWORD:?copy .env.example to .env and set a password there}"
      NEO4J_PLUGINS: '["apoc"]'
      NEO4J_apoc_trigger_enabled: "true"
      # With the default, a new trigger can take a minute to start firing.
      NEO4J_apoc_trigger_refresh: "1000"
      NEO4J_dbms_security_procedures_unrestricted: "apoc.*"
      NEO4J_dbms_usage__report_enabled: "false"
      NEO4J_server_bolt_telemetry_enabled: "false"
      NEO4J_client_allow__telemetry: "false"
    ports:
      - "127.0.0.1:7474:7474"
      - "127.0.0.1:7687:7687"
    volumes:
      - neo4j-data:/data
    healthcheck:
      # The password is cut from NEO4J_AUTH: the image would read a NEO4J_PASSWORD variable as a setting.
      test:
        - CMD-SHELL
        - NEO4J_USERNAME=neo4j NEO4J_PASSWORD="$${NEO4J_AUTH#neo4j/}" cypher-shell "RETURN apoc.version()"
      interval: 10s
      timeout: 20s
      retries: 6
      start_period: 90s
    restart: unless-stopped

  kafka:
    image: apache/kafka:4.4.0
    environment:
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      # Containers and the host reach the broker by different names, so each has a listener.
      KAFKA_LISTENERS: INTERNAL://:19092,HOST://:9092,CONTROLLER://localhost:9093
      KAFKA_ADVERTISED_LISTENERS: INTERNAL://kafka:19092,HOST://127.0.0.1:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: INTERNAL:PLAINTEXT,HOST:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: INTERNAL
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: "1"
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: "0"
      KAFKA_LOG_DIRS: /var/lib/kafka/data
    ports:
      - "127.0.0.1:9092:9092"
    volumes:
      - kafka-data:/var/lib/kafka/data
    healthcheck:
      test: ["CMD", "/opt/kafka/bin/kafka-topics.sh", "--bootstrap-server", "kafka:19092", "--list"]
      interval: 10s
      timeout: 20s
      retries: 6
      start_period: 60s
    restart: unless-stopped

  bridge:
    build: .
    command: ["watch", "-p", "/policies/starter.yaml", "--install", "--ready-file", "/tmp/ready"]
    environment:
      NEO4J_URI: bolt://neo4j:7687
      NEO4J_USERNAME: neo4j
      NEO4J_PASSWORD: "${NEO4J_PASSWORD:?copy .env.example to .env and set a password there}"
      KAFKA_BROKERS: kafka:19092
    volumes:
      - ./policies:/policies:ro
    # Emptied by a restart, so the last run's ready file cannot vouch for this one.
    tmpfs:
      - /tmp:mode=1777
    depends_on:
      neo4j:
        condition: service_healthy
      kafka:
        condition: service_healthy
    healthcheck:
      # watch touches the file every few seconds while it makes progress.
      test: ["CMD-SHELL", "find /tmp/ready -newermt '1 minute ago' | grep -q ."]
      interval: 10s
      timeout: 5s
      retries: 3
      start_period: 120s
    # Node as process 1 would ignore a SIGTERM that comes before its handler is set.
    init: true
    stop_grace_period: 30s
    restart: unless-stopped

volumes:
  neo4j-data:
  kafka-data:
