ERLC ?= erlc
HEADERS := shared/headers
FLAGS = -DTUNED -I $(HEADERS)
