openapi: 3.1.0
info:
  title: flowbind admin API
  version: "1"
  description: >-
    Served by `flowbind run --admin`. A change is answered once every later packet will see it, and
    a request that fails has changed nothing. admin-api.md has the limits and examples.
  license: {name: BSD-3-Clause, identifier: BSD-3-Clause}
servers:
  - url: http://127.0.0.1:8080
security: [{}, {token: []}]

paths:
  /v1/sessions/{id}:
    parameters:
      - {name: id, in: path, required: true, schema: {type: string}, description: Any UTF-8 text}
    put:
      operationId: putSession
      summary: Create or replace a session
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/SessionEntry"}
            example:
              context: {ipv4Address: 10.45.0.2}
              tunnel: {peer: 192.0.2.10, teid: 4097, localTeid: 1}
      responses:
        "200": {$ref: "#/components/responses/Changed"}
        "201": {$ref: "#/components/responses/Changed"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "409": {$ref: "#/components/responses/Conflict"}
        "507": {$ref: "#/components/responses/NotKept"}
        default: {$ref: "#/components/responses/Refused"}
    patch:
      operationId: patchSession
      summary: Apply an event to a session
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/Event"}
            example:
              update:
                qosDecs: {voice: {5qi: 1, gbrDl: 64 Kbps, maxbrDl: 128 Kbps}}
                pccRules:
                  voice:
                    precedence: 10
                    refQosData: [voice]
                    flowInfos: [{flowDescription: permit out 17 from 198.51.100.7 to assigned}]
      responses:
        "200": {$ref: "#/components/responses/Changed"}
        "400": {$ref: "#/components/responses/BadRequest"}
        "404": {$ref: "#/components/responses/NotFound"}
        "409": {$ref: "#/components/responses/Conflict"}
        "507": {$ref: "#/components/responses/NotKept"}
        default: {$ref: "#/components/responses/Refused"}
    get:
      operationId: getSession
      summary: A session's flows and rules, with counters
      responses:
        "200":
          description: The session
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Session"}
        "404": {$ref: "#/components/responses/NotFound"}
        default: {$ref: "#/components/responses/Refused"}
    delete:
      operationId: deleteSession
      summary: Release a session, and the app sessions that are bound to it
      responses:
        "204": {description: Released}
        "404": {$ref: "#/components/responses/NotFound"}
        "409": {$ref: "#/components/responses/Conflict"}
        "507": {$ref: "#/components/responses/NotKept"}
        default: {$ref: "#/components/responses/Refused"}

  /v1/sessions:
    get:
      operationId: listSessions
      summary: A page of the sessions
      parameters:
        - name: limit
          in: query
          description: More than 1000 counts as 1000
          schema: {type: integer, minimum: 1, default: 100}
        - name: cursor
          in: query
          description: From the page before, as part of its `next`
          schema: {type: integer, minimum: 0}
      responses:
        "200":
          description: The page
          content:
            application/json:
              schema:
                type: object
                required: [sessions, total]
                additionalProperties: false
                properties:
                  sessions: {type: array, items: {$ref: "#/components/schemas/Session"}}
                  total: {type: integer}
                  next: {type: string, description: The next page's path; absent on the last}
        "400": {$ref: "#/components/responses/BadRequest"}
        default: {$ref: "#/components/responses/Refused"}

  /v1/busiest:
    get:
      operationId: listBusiest
      summary: Up to 64 sessions that most recent packets belonged to, by sampling
      responses:
        "200":
          description: The busiest first
          content:
            application/json:
              schema:
                type: object
                required: [sessions]
                properties:
                  sessions:
                    type: array
                    items:
                      type: object
                      required: [id, counters]
                      properties:
                        id: {type: string}
                        counters: {$ref: "#/components/schemas/Counters"}
        default: {$ref: "#/components/responses/Refused"}

  /v1/policy:
    get:
      operationId: getPolicy
      summary: The present state as a policy file
      responses:
        "200":
          description: A file that loads to the same bindings and QFIs
          content:
            application/json:
              schema: {type: object, required: [version, sessions]}
        default: {$ref: "#/components/responses/Refused"}

  /v1/explain:
    post:
      operationId: explain
      summary: Where a packet would go, and why; nothing is sent or counted
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              oneOf: [{required: [packet]}, {required: [frame]}]
              additionalProperties: false
              properties:
                packet: {type: string, description: As `flowbind explain` takes it}
                frame: {type: string, description: An Ethernet frame in hexadecimal}
                wireLength: {type: integer, description: Its true length if it was cut short}
            example: {packet: "udp 198.51.100.7:5004 > 10.45.0.2:40000"}
      responses:
        "200":
          description: As `flowbind explain --json` prints it
          content:
            application/json:
              schema: {type: object, required: [verdict, steps]}
        "400": {$ref: "#/components/responses/BadRequest"}
        default: {$ref: "#/components/responses/Refused"}

  /v1/stats:
    get:
      operationId: getStats
      summary: The figures of /metrics, as JSON
      responses:
        "200":
          description: Totals since the start
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Stats"}
        default: {$ref: "#/components/responses/Refused"}

  /metrics:
    get:
      operationId: getMetrics
      summary: Metrics for Prometheus
      responses:
        "200":
          description: The text format, version 0.0.4
          content:
            text/plain:
              schema: {type: string}
        default: {$ref: "#/components/responses/Refused"}

  /:
    get:
      operationId: listRoutes
      summary: The program's version and its routes
      responses:
        "200":
          description: Each route as its method and its path
          content:
            application/json:
              schema:
                type: object
                required: [version, routes]
                properties:
                  version: {type: string}
                  routes: {type: array, items: {type: string}}
        default: {$ref: "#/components/responses/Refused"}

components:
  securitySchemes:
    token: {type: http, scheme: bearer, description: Needed if the instance has `--token-file`}

  responses:
    Changed:
      description: >-
        The flows with their rules' ids, and `ruleReports`; only the id if the session was released
        or has a `count`
      content:
        application/json:
          schema: {$ref: "#/components/schemas/Binding"}
    BadRequest:
      description: The request is wrong; `detail` names the place and the cause
      content: &problem
        application/problem+json:
          schema: {$ref: "#/components/schemas/Problem"}
    NotFound:
      description: There is no such session
      content: *problem
    Conflict:
      description: Another session has the address or the local TEID, or this one belongs to an SMF
      content: *problem
    NotKept:
      description: The change couldn't be written to `--state`, so it was taken back
      content: *problem
    Refused:
      description: A token is missing, the request is past a limit, or memory ran out
      content: *problem

  schemas:
    SessionEntry:
      description: An item of the policy file's `sessions`, which needs no `id` here
      type: object
      properties:
        context: {type: object, description: SmPolicyContextData of TS 29.512}
        tunnel: {$ref: "#/components/schemas/Tunnel"}
        profile: {type: string}
        decision: {type: object, description: SmPolicyDecision of TS 29.512}
        count: {type: integer, minimum: 1}
    Event:
      description: An item of the policy file's `events`, without `at` and `session`
      type: object
      properties:
        update: {type: object, description: A partial SmPolicyDecision; null removes a member}
        removeFlow: {type: integer, description: A QFI or an EBI}
        tunnel: {$ref: "#/components/schemas/Tunnel"}
        release: {const: true}
    Tunnel:
      type: object
      properties:
        peer: {type: string}
        teid: {type: [integer, string]}
        localTeid: {type: [integer, string]}

    Binding:
      description: An item of `sessions` in `flowbind bind --json`
      type: object
      required: [id]
      properties:
        id: {type: string}
        count: {type: integer}
        flows: {type: array, items: {$ref: "#/components/schemas/Flow"}}
        bearers: {type: array, items: {$ref: "#/components/schemas/Flow"}}
        pccRules: {type: array, items: {$ref: "#/components/schemas/Rule"}}
        ruleReports: {type: array, items: {type: object, required: [pccRuleIds, ruleStatus]}}
        ambrDl: {type: integer}
        ambrUl: {type: integer}
        ignored:
          description: Members of the request that look like misspellings
          type: array
          items: {type: string}
    Session:
      allOf: [{$ref: "#/components/schemas/Binding"}]
      required: [source, counters]
      properties:
        source: {enum: [policy, pfcp]}
        counters: {$ref: "#/components/schemas/Counters"}
        addresses: {type: array, items: {type: string}, description: Of a PFCP session}
        pdrs: {type: array, items: {$ref: "#/components/schemas/Rule"}}
    Flow:
      type: object
      required: [rules]
      properties:
        qfi: {type: integer}
        ebi: {type: integer}
        default: {type: boolean}
        5qi: {type: integer}
        qci: {type: integer}
        arp: {type: object}
        rules: {type: array, items: {type: string}}
        gfbrDl: {type: integer}
        gfbrUl: {type: integer}
        mfbrDl: {type: integer}
        mfbrUl: {type: integer}
        counters: {$ref: "#/components/schemas/Counters"}
    Rule:
      description: A PCC rule has a `reason`; a PDR has the members from `direction` on
      type: object
      required: [id]
      properties:
        id: {type: string}
        precedence: {type: integer}
        qfi: {type: integer}
        ebi: {type: integer}
        counters: {$ref: "#/components/schemas/Counters"}
        reason: {type: string, description: Why it is on that flow}
        direction: {enum: [downlink, uplink]}
        action: {enum: [forward, gate-closed, discard, buffer, to-control]}
        filters: {type: array, items: {type: string}}
        localTeid: {type: integer}
        tunnel: {$ref: "#/components/schemas/Tunnel"}
    Counters:
      description: What was forwarded. Bytes are the user's, without tunnel headers
      type: object
      required: [packetsDl, bytesDl, packetsUl, bytesUl]
      additionalProperties: false
      properties:
        packetsDl: {type: integer}
        bytesDl: {type: integer}
        packetsUl: {type: integer}
        bytesUl: {type: integer}

    Stats:
      type: object
      required: [seconds, packets, drops, classifiers, workers, ports, 5qi, tables, updateTimes]
      additionalProperties: false
      properties:
        seconds: {type: number}
        packets: {$ref: "#/components/schemas/Numbers"}
        drops: {$ref: "#/components/schemas/Numbers"}
        classifiers: {$ref: "#/components/schemas/Numbers"}
        workers: {type: object, additionalProperties: {$ref: "#/components/schemas/Numbers"}}
        ports: {type: object, additionalProperties: {$ref: "#/components/schemas/Numbers"}}
        5qi: {type: object, additionalProperties: {$ref: "#/components/schemas/Counters"}}
        tables: {$ref: "#/components/schemas/Numbers"}
        updateTimes:
          description: Nanoseconds, and the number of updates that took no longer
          $ref: "#/components/schemas/Numbers"
    Numbers: {type: object, additionalProperties: {type: integer}}

    Problem:
      description: RFC 9457
      type: object
      required: [title, status, detail]
      properties:
        title: {type: string}
        status: {type: integer}
        detail: {type: string}
        cause: {type: string}
