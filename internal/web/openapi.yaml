openapi: 3.0.3
info:
  title: vnfplace
  version: "1"
  description: >-
    Places chains and graphs of virtual network functions on data centres. The token is needed where
    VNFPLACE_HTTP_TOKEN is set. A rejection is a result, and so has status 200.
  license: {name: MIT}
security: [{}, {token: []}]

paths:
  /v1/requests:
    post:
      operationId: submit
      summary: Submit one request
      description: >-
        Sending an id again books nothing more. A request with `updates` changes, renews or moves a
        live reservation.
      parameters:
        - {name: traceparent, in: header, description: Passed on to the decision and the events., schema: {type: string}}
        - {name: tracestate, in: header, description: Passed on with traceparent., schema: {type: string}}
        - name: wait
          in: query
          description: Wait up to 30 s for the decision.
          schema: {type: boolean, default: false}
      requestBody:
        required: true
        description: At most 64 KiB.
        content:
          application/json:
            schema: {$ref: "#/components/schemas/Request"}
      responses:
        "200": {$ref: "#/components/responses/Decision"}
        "202":
          description: The request is stored, and its decision will be at Location.
          headers:
            Location: {required: true, schema: {type: string}}
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Receipt"}
        "400": {$ref: "#/components/responses/BadInput"}
        "401": {$ref: "#/components/responses/NoToken"}
        "403": {$ref: "#/components/responses/OtherSite"}
        "409":
          description: The id was decided for a request with different content.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Error"}
        "413": {$ref: "#/components/responses/TooLarge"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /v1/requests/{id}:
    parameters: [{$ref: "#/components/parameters/ID"}]
    get:
      operationId: getRequest
      summary: How far a request has come, with its decision and events
      responses:
        "200":
          description: All that is stored of the id.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Story"}
        "400": {$ref: "#/components/responses/BadInput"}
        "401": {$ref: "#/components/responses/NoToken"}
        "403": {$ref: "#/components/responses/OtherSite"}
        "404": {$ref: "#/components/responses/NotFound"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /v1/decisions/{id}:
    parameters: [{$ref: "#/components/parameters/ID"}]
    get:
      operationId: getDecision
      summary: The decision for a request
      responses:
        "200": {$ref: "#/components/responses/Decision"}
        "400": {$ref: "#/components/responses/BadInput"}
        "401": {$ref: "#/components/responses/NoToken"}
        "403": {$ref: "#/components/responses/OtherSite"}
        "404": {$ref: "#/components/responses/NotFound"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /v1/reservations:
    get:
      operationId: listReservations
      summary: A page of the live reservations, in the order of their ids
      parameters:
        - {name: dc, in: query, description: Only those with a VNF on this data centre., schema: {type: string}}
        - {name: broken, in: query, description: Only those that have faults now., schema: {type: boolean, default: false}}
        - name: where
          in: query
          description: Only those with this metadata, each as KEY=VALUE.
          schema: {type: array, items: {type: string}}
        - {name: after, in: query, description: The `next` of the page before., schema: {type: string}}
        - {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 1000, default: 100}}
      responses:
        "200":
          description: The page.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Page"}
        "400": {$ref: "#/components/responses/BadInput"}
        "401": {$ref: "#/components/responses/NoToken"}
        "403": {$ref: "#/components/responses/OtherSite"}
        "404": {$ref: "#/components/responses/NotFound"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /v1/reservations/{id}:
    parameters: [{$ref: "#/components/parameters/ID"}]
    get:
      operationId: getReservation
      summary: The latest event of a reservation
      responses:
        "200":
          description: The event.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Reservation"}
        "400": {$ref: "#/components/responses/BadInput"}
        "401": {$ref: "#/components/responses/NoToken"}
        "403": {$ref: "#/components/responses/OtherSite"}
        "404": {$ref: "#/components/responses/NotFound"}
        "503": {$ref: "#/components/responses/Unavailable"}
    delete:
      operationId: release
      summary: Give back what a request holds
      description: A repeated or unknown release is harmless, and one may overtake its request.
      responses:
        "202":
          description: The release is stored.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Receipt"}
        "400": {$ref: "#/components/responses/BadInput"}
        "401": {$ref: "#/components/responses/NoToken"}
        "403": {$ref: "#/components/responses/OtherSite"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /v1/substrate:
    get:
      operationId: getSubstrate
      summary: The substrate, its policy and its use
      responses:
        "200":
          description: The current snapshot.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Snapshot"}
        "401": {$ref: "#/components/responses/NoToken"}
        "403": {$ref: "#/components/responses/OtherSite"}
        "404": {$ref: "#/components/responses/NotFound"}
        "503": {$ref: "#/components/responses/Unavailable"}
    patch:
      operationId: editSubstrate
      summary: Set fields of nodes and links, in one commit
      parameters:
        - name: dry_run
          in: query
          description: Store nothing, and also say which moves would follow.
          schema: {type: boolean, default: false}
      requestBody:
        required: true
        description: At most 1 MiB.
        content:
          application/json:
            schema: {$ref: "#/components/schemas/Patch"}
      responses:
        "200":
          description: What changed, or would.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Edited"}
        "400": {$ref: "#/components/responses/BadInput"}
        "401": {$ref: "#/components/responses/NoToken"}
        "403": {$ref: "#/components/responses/OtherSite"}
        "404": {$ref: "#/components/responses/NotFound"}
        "409":
          description: The stored revision is not if_revision. Nothing was stored.
          content: {application/json: {schema: {$ref: "#/components/schemas/Error"}}}
        "413": {$ref: "#/components/responses/TooLarge"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /v1/plans:
    post:
      operationId: plan
      summary: Solve requests as one batch against the current snapshot, and book nothing
      requestBody:
        required: true
        description: At most 1 MiB and 1,000 requests.
        content:
          application/json:
            schema:
              oneOf:
                - $ref: "#/components/schemas/Request"
                - {type: array, maxItems: 1000, items: {$ref: "#/components/schemas/Request"}}
      responses:
        "200":
          description: What would be decided now.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Plan"}
        "400": {$ref: "#/components/responses/BadInput"}
        "401": {$ref: "#/components/responses/NoToken"}
        "403": {$ref: "#/components/responses/OtherSite"}
        "404": {$ref: "#/components/responses/NotFound"}
        "413": {$ref: "#/components/responses/TooLarge"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /v1/resilience:
    get:
      operationId: resilience
      summary: What the loss of each data centre and each link would do
      description: It solves each live reservation once for each part that it uses, and changes nothing.
      responses:
        "200":
          description: The report.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Resilience"}
        "401": {$ref: "#/components/responses/NoToken"}
        "403": {$ref: "#/components/responses/OtherSite"}
        "404": {$ref: "#/components/responses/NotFound"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /v1/events:
    get:
      operationId: followEvents
      summary: Server-sent events
      description: >-
        Each event's data is one line of JSON. `substrate` (a Snapshot, or null while there is none)
        comes first and after each change of the substrate. `usage` (the usage and reservations of
        a Snapshot) comes at most four times a second. `decision` and `reservation` carry those
        documents, and their place in the ledger as the event's id.
      parameters:
        - name: recent
          in: query
          description: Start so many ledger messages back.
          schema: {type: integer, minimum: 0, maximum: 10000, default: 0}
        - name: Last-Event-ID
          in: header
          description: Resume after this event; it overrides `recent`.
          schema: {type: integer, minimum: 0}
      responses:
        "200":
          description: The stream, which has no end.
          content:
            text/event-stream:
              schema: {type: string}
        "400": {$ref: "#/components/responses/BadInput"}
        "401": {$ref: "#/components/responses/NoToken"}
        "403": {$ref: "#/components/responses/OtherSite"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /v1/flux/inputs:
    get:
      operationId: fluxInputs
      summary: The VNFs of the live reservations, for Flux Operator's ExternalService provider
      description: The list is whole and current, or the answer is an error.
      parameters:
        - {name: type, in: query, description: Only VNFs of any of these types., schema: {$ref: "#/components/schemas/Names"}}
        - {name: dc, in: query, description: Only VNFs on any of these data centres., schema: {$ref: "#/components/schemas/Names"}}
        - {name: where, in: query, description: "Only those of requests with this metadata, each as KEY=VALUE.", schema: {$ref: "#/components/schemas/Names"}}
        - name: limit
          in: query
          description: The provider's spec.filter.limit. A longer list is an error, as is one over 900 KiB.
          schema: {type: integer, minimum: 1, maximum: 10000, default: 100}
      responses:
        "200":
          description: Every match, by request id and position.
          content:
            application/json:
              schema:
                type: object
                required: [inputs]
                properties:
                  inputs: {type: array, items: {$ref: "#/components/schemas/Placement"}}
        "400": {$ref: "#/components/responses/BadInput"}
        "401": {$ref: "#/components/responses/NoToken"}
        "403": {$ref: "#/components/responses/OtherSite"}
        "404": {$ref: "#/components/responses/NotFound"}
        "422": {$ref: "#/components/responses/TooLong"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /api/v1/getparams.execute:
    post:
      operationId: argoParameters
      summary: The VNFs of the live reservations, for Argo CD's plugin generator
      description: The list is whole and current, or the answer is an error. It changes nothing.
      requestBody:
        required: true
        description: At most 64 KiB.
        content:
          application/json:
            schema:
              type: object
              required: [input]
              properties:
                applicationSetName: {type: string}
                input:
                  type: object
                  properties:
                    parameters:
                      type: object
                      nullable: true
                      additionalProperties: false
                      properties:
                        type:
                          description: Only VNFs of any of these types.
                          oneOf: [{type: string}, {$ref: "#/components/schemas/Names"}]
                        dc:
                          description: Only VNFs on any of these data centres.
                          oneOf: [{type: string}, {$ref: "#/components/schemas/Names"}]
                        where:
                          description: Only those of requests with this metadata, as a map or each as KEY=VALUE.
                          oneOf: [{$ref: "#/components/schemas/Labels"}, {type: string}, {$ref: "#/components/schemas/Names"}]
                        limit:
                          description: A longer list is an error, as is one over 32 MiB.
                          type: integer
                          minimum: 1
                          maximum: 10000
                          default: 10000
      responses:
        "200":
          description: Every match, by request id and position.
          content:
            application/json:
              schema:
                type: object
                required: [output]
                properties:
                  output:
                    type: object
                    required: [parameters]
                    properties:
                      parameters: {type: array, items: {$ref: "#/components/schemas/Placement"}}
        "400": {$ref: "#/components/responses/BadInput"}
        "401": {$ref: "#/components/responses/NoToken"}
        "403": {$ref: "#/components/responses/OtherSite"}
        "404": {$ref: "#/components/responses/NotFound"}
        "413": {$ref: "#/components/responses/TooLarge"}
        "422": {$ref: "#/components/responses/TooLong"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /healthz:
    get:
      operationId: health
      summary: The process is alive
      security: []
      responses:
        "200": {$ref: "#/components/responses/Healthy"}

  /readyz:
    get:
      operationId: readiness
      summary: The process can work
      security: []
      responses:
        "200": {$ref: "#/components/responses/Healthy"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /metrics:
    get:
      operationId: metrics
      summary: Prometheus metrics
      responses:
        "200":
          description: The text exposition format.
          content:
            text/plain:
              schema: {type: string}
        "401": {$ref: "#/components/responses/NoToken"}
        "403": {$ref: "#/components/responses/OtherSite"}

components:
  securitySchemes:
    token: {type: http, scheme: bearer}

  parameters:
    ID: {name: id, in: path, required: true, schema: {$ref: "#/components/schemas/ID"}}

  responses:
    Decision:
      description: The one decision for the id.
      content:
        application/json:
          schema: {$ref: "#/components/schemas/Decision"}
    Healthy:
      description: All is well.
      content:
        application/json:
          schema: {type: object, required: [status], properties: {status: {type: string, enum: [ok]}}}
    BadInput:
      description: The input is malformed, or names something unknown. Nothing was stored.
      content: {application/json: {schema: {$ref: "#/components/schemas/Error"}}}
    NoToken:
      description: The token is missing or wrong.
      content: {application/json: {schema: {$ref: "#/components/schemas/Error"}}}
    OtherSite:
      description: The call came from another site's page, or under a name that needs a token.
      content: {application/json: {schema: {$ref: "#/components/schemas/Error"}}}
    NotFound:
      description: There is no such request, decision, reservation or substrate yet.
      content: {application/json: {schema: {$ref: "#/components/schemas/Error"}}}
    TooLarge:
      description: The body is over its limit.
      content: {application/json: {schema: {$ref: "#/components/schemas/Error"}}}
    TooLong:
      description: The list is past its limit of entries or bytes, and no part of it is given.
      content: {application/json: {schema: {$ref: "#/components/schemas/Error"}}}
    Unavailable:
      description: The queue is full, the service is busy, or NATS is away. It is safe to try again.
      content: {application/json: {schema: {$ref: "#/components/schemas/Error"}}}

  schemas:
    ID: {type: string, pattern: "^[A-Za-z0-9_:-]{1,128}$"}
    Amount: {type: number, minimum: 0}
    Amounts: {type: object, additionalProperties: {$ref: "#/components/schemas/Amount"}}
    Names: {type: array, items: {type: string}}
    Labels: {type: object, additionalProperties: {type: string}}
    LabelRules:
      description: For each label, a value or a list of which any one matches.
      type: object
      additionalProperties:
        oneOf:
          - {type: string}
          - {type: array, minItems: 1, maxItems: 64, items: {type: string}}
    Endpoints:
      description: The node of each of a graph's endpoints, by name.
      type: object
      maxProperties: 64
      additionalProperties: {type: string}
    Routes:
      description: The nodes of each hop, both ends included.
      type: array
      items: {$ref: "#/components/schemas/Names"}
    HopFigures:
      description: One for each hop. A chain has one more than it has VNFs, and a graph one for each link.
      type: array
      items: {$ref: "#/components/schemas/Amount"}

    Error:
      type: object
      required: [error]
      properties:
        error: {type: string}

    Receipt:
      type: object
      required: [request_id]
      properties:
        request_id: {$ref: "#/components/schemas/ID"}

    Patch:
      type: object
      additionalProperties: false
      required: [edits]
      properties:
        if_revision: {type: integer, minimum: 0, description: Refuse the edit unless this is the stored revision.}
        edits:
          type: array
          minItems: 1
          items:
            type: object
            additionalProperties: false
            required: [set]
            oneOf: [{required: [node]}, {required: [link]}]
            properties:
              node: {type: string}
              link: {type: array, minItems: 2, maxItems: 2, items: {type: string}}
              set:
                description: Text, numbers and truth values by key. Null removes an entry such as labels.zone.
                type: object
                additionalProperties: {nullable: true}
      example:
        edits: [{node: Paris, set: {down: true, capacity.cpu: 64}}, {link: [Lyon, Paris], set: {price: 0.1}}]

    Edited:
      type: object
      required: [revision, changes, affected]
      properties:
        revision: {type: integer, description: The one that is stored now.}
        changes:
          type: array
          items:
            type: object
            required: [part]
            properties:
              part: {type: string, enum: [node, link, policy, substrate]}
              ids: {$ref: "#/components/schemas/Names"}
              field: {type: string}
              from: {type: string}
              to: {type: string}
        affected:
          description: The live reservations that use something gone, down, draining or over its limit.
          type: array
          items:
            type: object
            required: [request_id, causes]
            properties:
              request_id: {$ref: "#/components/schemas/ID"}
              causes: {$ref: "#/components/schemas/Names"}
        moves:
          description: >-
            In a dry run under a policy that relocates, the site of each VNF before and after. One
            without `to` would stay as it is, and broken.
          type: array
          items:
            type: object
            required: [request_id, from]
            properties:
              request_id: {$ref: "#/components/schemas/ID"}
              from: {$ref: "#/components/schemas/Names"}
              to: {$ref: "#/components/schemas/Names"}
              routes: {$ref: "#/components/schemas/Routes"}

    Resilience:
      type: object
      required: [reservations, losses]
      properties:
        reservations: {type: integer, description: How many are live.}
        losses:
          description: Each names a node or a link. Those that strand the most come first.
          type: array
          items:
            type: object
            required: [hit, placed]
            properties:
              node: {type: string}
              link: {$ref: "#/components/schemas/Names"}
              hit: {type: integer, description: The reservations that use it.}
              placed: {type: integer, description: Those of them that would find a new place or new routes.}
              stranded: {type: array, maxItems: 100, items: {$ref: "#/components/schemas/ID"}}

    Page:
      type: object
      required: [reservations, total]
      properties:
        reservations:
          description: The latest event of each, but with the faults that it has now, whatever the policy.
          type: array
          items: {$ref: "#/components/schemas/Reservation"}
        total: {type: integer, description: The matches on all pages.}
        next: {type: string, description: Absent on the last page.}

    KubernetesName: {type: string, maxLength: 53, pattern: "^[a-z][a-z0-9-]*[a-z0-9]$"}

    Placement:
      description: One VNF of a live reservation.
      type: object
      required: [id, placement_id, request_id, position, name, type, dc, labels, metadata, demand]
      properties:
        id: {$ref: "#/components/schemas/KubernetesName"}
        placement_id: {$ref: "#/components/schemas/KubernetesName"}
        request_id: {$ref: "#/components/schemas/ID"}
        position: {type: integer, minimum: 0, description: Its place among the request's VNFs.}
        name: {type: string, description: Empty if it has none.}
        type: {type: string, description: Empty if it has none.}
        dc: {type: string, description: The site that hosts it.}
        labels: {$ref: "#/components/schemas/Labels"}
        metadata: {$ref: "#/components/schemas/Labels"}
        demand: {$ref: "#/components/schemas/Amounts"}

    Story:
      type: object
      required: [request_id, state, events]
      properties:
        request_id: {$ref: "#/components/schemas/ID"}
        state:
          description: An accepted update is ended, since its own id holds nothing.
          type: string
          enum: [queued, parked, rejected, live, ended]
        faults: {$ref: "#/components/schemas/Names"}
        wait_until: {type: string, format: date-time}
        request: {$ref: "#/components/schemas/Request"}
        decision: {$ref: "#/components/schemas/Decision"}
        events: {type: array, items: {$ref: "#/components/schemas/Reservation"}}

    Request:
      description: >-
        A chain has source, destination and chain. A graph has vnfs, and gives bandwidth, latency and
        jitter on its links and paths. A limit that is absent is no limit; a limit of 0 is 0.
      type: object
      additionalProperties: false
      required: [id]
      oneOf:
        - {title: Chain, required: [source, destination, chain]}
        - {title: Graph, required: [vnfs]}
        - {title: Action, required: [updates, action]}
      properties:
        id: {$ref: "#/components/schemas/ID"}
        priority: {type: string, default: best_effort}
        source: {type: string}
        destination: {type: string}
        chain: {type: array, minItems: 1, maxItems: 64, items: {$ref: "#/components/schemas/VNF"}}
        endpoints: {$ref: "#/components/schemas/Endpoints"}
        vnfs: {type: array, minItems: 1, maxItems: 64, items: {$ref: "#/components/schemas/VNF"}}
        links: {type: array, maxItems: 256, items: {$ref: "#/components/schemas/VirtualLink"}}
        paths: {type: array, maxItems: 64, items: {$ref: "#/components/schemas/Path"}}
        bandwidth_mbps: {$ref: "#/components/schemas/Amount"}
        hop_bandwidth_mbps: {$ref: "#/components/schemas/HopFigures"}
        return_mbps: {$ref: "#/components/schemas/Amount"}
        max_latency_ms: {$ref: "#/components/schemas/Amount"}
        max_jitter_ms: {$ref: "#/components/schemas/Amount"}
        max_cost: {$ref: "#/components/schemas/Amount"}
        fast_setup: {type: boolean}
        preferences: {$ref: "#/components/schemas/Amounts"}
        banned_dcs: {$ref: "#/components/schemas/Names"}
        require_labels: {$ref: "#/components/schemas/LabelRules"}
        avoid_labels: {$ref: "#/components/schemas/LabelRules"}
        together: {type: array, items: {$ref: "#/components/schemas/Group"}}
        apart: {type: array, items: {$ref: "#/components/schemas/Group"}}
        duration_s: {$ref: "#/components/schemas/Amount"}
        wait_s: {$ref: "#/components/schemas/Amount"}
        metadata: {$ref: "#/components/schemas/Labels"}
        pinned: {type: boolean}
        updates: {$ref: "#/components/schemas/ID"}
        action:
          description: Keeps the reservation's content. To renew it takes duration_s.
          type: string
          enum: [renew, move]
      example:
        id: r1
        source: Lyon
        destination: Paris
        chain: [{type: FW, demand: {cpu: 1}}]
        max_latency_ms: 80

    VNF:
      type: object
      additionalProperties: false
      required: [demand]
      properties:
        name: {type: string, description: Required in a graph. Unique among the VNFs and endpoints.}
        type: {type: string}
        demand: {$ref: "#/components/schemas/Amounts"}
        processing_ms: {$ref: "#/components/schemas/Amount"}
        allowed_dcs: {$ref: "#/components/schemas/Names"}
        banned_dcs: {$ref: "#/components/schemas/Names"}

    VirtualLink:
      description: Joins two of a graph's VNFs and endpoints, at least one a VNF, by one route.
      type: object
      additionalProperties: false
      required: [from, to]
      properties:
        from: {type: string}
        to: {type: string}
        bandwidth_mbps: {$ref: "#/components/schemas/Amount"}
        return_mbps: {$ref: "#/components/schemas/Amount"}
        max_latency_ms: {$ref: "#/components/schemas/Amount"}
        max_jitter_ms: {$ref: "#/components/schemas/Amount"}

    Path:
      description: Limits a run of a graph's links together. It follows them in their direction.
      type: object
      additionalProperties: false
      required: [through]
      properties:
        through: {type: array, minItems: 2, maxItems: 66, items: {type: string}}
        max_latency_ms: {$ref: "#/components/schemas/Amount"}
        max_jitter_ms: {$ref: "#/components/schemas/Amount"}

    Group:
      type: object
      additionalProperties: false
      required: [vnfs]
      properties:
        vnfs: {type: array, items: {type: integer, minimum: 0}}
        by: {type: string}

    Decision:
      type: object
      required: [request_id, accepted]
      properties:
        request_id: {$ref: "#/components/schemas/ID"}
        accepted: {type: boolean}
        priority: {type: string}
        metadata: {$ref: "#/components/schemas/Labels"}
        updates: {$ref: "#/components/schemas/ID"}
        warnings:
          description: The labels and resources of the request that no data centre has, each with its near miss.
          type: array
          items: {type: string}
        preempts: {$ref: "#/components/schemas/Names"}
        placement: {$ref: "#/components/schemas/Names"}
        routes: {$ref: "#/components/schemas/Routes"}
        latency_ms: {type: number}
        jitter_ms: {type: number}
        cost: {type: number}
        preference: {type: number}
        reason:
          type: string
          enum: [invalid, latency, jitter, bandwidth, cost, incompatible, capacity, infeasible, outranked]
        detail: {type: string}
        removed:
          description: How many data centres each rule closed.
          type: array
          items:
            type: object
            required: [rule, dcs]
            properties:
              rule: {type: string}
              dcs: {type: integer}
        suggestions:
          description: Changes of one limit, each of which would let the request fit alone.
          type: array
          items:
            type: object
            required: [field, value]
            properties:
              field: {type: string, example: "links[2].max_latency_ms"}
              value: {type: number}

    Plan:
      type: object
      required: [status, accepted_weight, accepted_weight_bound, preference, preference_bound, solve_ms, decisions]
      properties:
        status: {type: string, enum: [optimal, feasible]}
        accepted_weight: {type: integer}
        accepted_weight_bound: {type: integer}
        preference: {type: number}
        preference_bound: {type: number}
        cost: {type: number, description: Under the strategy cheapest only.}
        cost_bound: {type: number, description: Under the strategy cheapest only.}
        solve_ms: {type: number}
        decisions: {type: array, items: {$ref: "#/components/schemas/Decision"}}

    Reservation:
      type: object
      required: [request_id, state, priority, vnfs, routes, hop_bandwidth_mbps, hop_latency_ms, latency_ms, booked, at]
      properties:
        request_id: {$ref: "#/components/schemas/ID"}
        state: {type: string, enum: [reserved, updated, released, expired]}
        revision: {type: integer, default: 1}
        cause: {type: string, enum: [request, failure, drain, operator, preemption, recovery]}
        faults: {$ref: "#/components/schemas/Names"}
        metadata: {$ref: "#/components/schemas/Labels"}
        preempts: {$ref: "#/components/schemas/Names"}
        preempted_by: {$ref: "#/components/schemas/ID"}
        priority: {type: string}
        source: {type: string}
        destination: {type: string}
        endpoints: {$ref: "#/components/schemas/Endpoints"}
        links:
          description: What each hop of a graph joins.
          type: array
          items:
            type: object
            required: [from, to]
            properties:
              from: {type: string}
              to: {type: string}
        vnfs:
          type: array
          items:
            type: object
            required: [dc, demand]
            properties:
              name: {type: string}
              type: {type: string}
              dc: {type: string}
              demand: {$ref: "#/components/schemas/Amounts"}
        routes: {$ref: "#/components/schemas/Routes"}
        hop_bandwidth_mbps: {$ref: "#/components/schemas/HopFigures"}
        hop_return_mbps: {$ref: "#/components/schemas/HopFigures"}
        hop_latency_ms: {$ref: "#/components/schemas/HopFigures"}
        latency_ms: {type: number}
        booked: {$ref: "#/components/schemas/Usage"}
        at: {type: string, format: date-time}
        expires_at: {type: string, format: date-time}
        detail: {type: string}

    Snapshot:
      type: object
      required: [substrate, policy, usage, reservations, revision]
      properties:
        substrate: {$ref: "#/components/schemas/Substrate"}
        policy:
          type: object
          properties:
            strategy: {type: string, enum: [two-level, graded, cheapest, balanced]}
            routing: {type: string, enum: [shortest, any], default: shortest}
            priorities: {type: object, additionalProperties: {type: integer}}
            relocate: {type: boolean}
            drain_per_minute: {type: integer, default: 60}
            preemption: {type: object, additionalProperties: {$ref: "#/components/schemas/Names"}}
        usage: {$ref: "#/components/schemas/Usage"}
        reservations: {type: integer, description: How many are live.}
        revision: {type: integer, description: "Rises, though not by one, whenever the substrate or the policy changes."}

    Usage:
      type: object
      properties:
        dcs: {type: object, additionalProperties: {$ref: "#/components/schemas/Amounts"}}
        links:
          type: array
          items:
            type: object
            required: [from, to, bandwidth_mbps]
            properties:
              from: {type: string}
              to: {type: string}
              bandwidth_mbps: {$ref: "#/components/schemas/Amount"}

    Substrate:
      type: object
      required: [nodes]
      properties:
        name: {type: string}
        nodes:
          type: array
          items:
            type: object
            required: [id]
            properties:
              id: {type: string}
              lat: {type: number}
              lon: {type: number}
              dc: {$ref: "#/components/schemas/DataCentre"}
        links:
          type: array
          items:
            type: object
            required: [a, b, latency_ms, bandwidth_mbps]
            properties:
              a: {type: string}
              b: {type: string}
              latency_ms: {$ref: "#/components/schemas/Amount"}
              bandwidth_mbps: {$ref: "#/components/schemas/Amount"}
              jitter_ms: {$ref: "#/components/schemas/Amount"}
              price: {$ref: "#/components/schemas/Amount"}
              down: {type: boolean}

    DataCentre:
      type: object
      required: [capacity, price]
      properties:
        capacity: {$ref: "#/components/schemas/Amounts"}
        max_utilization: {$ref: "#/components/schemas/Amounts"}
        price: {$ref: "#/components/schemas/Amount"}
        resource_prices: {$ref: "#/components/schemas/Amounts"}
        cue: {$ref: "#/components/schemas/Amount"}
        containers: {type: boolean}
        labels: {$ref: "#/components/schemas/Labels"}
        scores: {$ref: "#/components/schemas/Amounts"}
        draining: {type: boolean}
        down: {type: boolean}
