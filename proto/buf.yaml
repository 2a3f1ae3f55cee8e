version: v2
lint:
  use: [STANDARD, COMMENT_FIELD, COMMENT_MESSAGE, COMMENT_RPC, COMMENT_SERVICE]
  ignore_only:  # these methods share the requests of others, and have one response
    RPC_REQUEST_RESPONSE_UNIQUE: [ridgeway/v1]
    RPC_RESPONSE_STANDARD_NAME: [ridgeway/v1/chunk.proto]
breaking:
  use: [FILE]
