-- Cheapest paths across a grid, with a binary heap, closures and a coroutine.
local SIDE = 170

local function heap(before)
  local items = {}
  local function push(item)
    local at = #items + 1
    while at > 1 and before(item, items[at // 2]) do items[at], at = items[at // 2], at // 2 end
    items[at] = item
  end
  local function pop()
    local first, last, at = items[1], table.remove(items), 1
    if #items == 0 then return first end
    while 2 * at <= #items do
      local child = 2 * at
      if child < #items and before(items[child + 1], items[child]) then child = child + 1 end
      if not before(items[child], last) then break end
      items[at], at = items[child], child
    end
    items[at] = last
    return first
  end
  return push, pop
end

local function explore()
  local push, pop = heap(function(a, b) return a.cost < b.cost end)
  local seen = { ["1,1"] = true }
  push({ x = 1, y = 1, cost = 0 })
  for cell in pop do
    coroutine.yield(cell)
    for _, move in ipairs({ { 1, 0 }, { 0, 1 }, { -1, 0 }, { 0, -1 } }) do
      local x, y = cell.x + move[1], cell.y + move[2]
      local key = x .. "," .. y
      if x >= 1 and x <= SIDE and y >= 1 and y <= SIDE and not seen[key] then
        seen[key] = true
        push({ x = x, y = y, cost = cell.cost + (x * x * 7 ~ y * 13) % 9 + 1 })
      end
    end
  end
end

local total, farthest = 0, 0
for cell in coroutine.wrap(explore) do total, farthest = total + cell.cost, cell.cost end
print(total, farthest)
