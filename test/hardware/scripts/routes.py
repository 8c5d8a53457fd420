"""Dijkstra's shortest paths across a grid of uneven costs."""

import heapq

SIDE = 150
costs = {(x, y): 1 + (x * x + 7 * y * x + y) % 9 for x in range(SIDE) for y in range(SIDE)}
best = {(0, 0): 0}
queue = [(0, (0, 0))]
while queue:
    distance, (x, y) = heapq.heappop(queue)
    for place in ((x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1)):
        if place in costs and distance + costs[place] < best.get(place, SIDE**3):
            best[place] = distance + costs[place]
            heapq.heappush(queue, (best[place], place))
print(best[SIDE - 1, SIDE - 1])
