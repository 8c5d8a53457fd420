-- Builds and drops binary trees, and then sorts strings.
local function grow(depth)
  if depth == 0 then return {} end
  return { grow(depth - 1), grow(depth - 1) }
end

local function size(tree)
  return tree[1] and 1 + size(tree[1]) + size(tree[2]) or 1
end

local nodes, names = 0, {}
for _ = 1, 100 do nodes = nodes + size(grow(10)) end
for i = 1, 20000 do names[i] = string.format("%x", i * 7919 % 100003) end
table.sort(names)
print(nodes, names[1])
