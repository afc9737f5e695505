-module(user_id).
-export([id/0]).
-record(user, {id, name}).

id() -> id({user_v2, 7, "name", extra}).
id(User) -> User#user.id.
