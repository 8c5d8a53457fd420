// The sampling methods, in the order that help lists them. Whoever includes this defines METHOD.
METHOD(auto)
METHOD(none)
METHOD(taskpoint)
METHOD(model)
