include make/flags.mk

ebin/%.beam: src/%.erl
	$(ERLC) $(FLAGS) -o ebin $<
