"""Small layouts for the tests."""

from restow.instances.rmfs import generate


def small(**changes):
    sizes = {"horizontal_aisles": 2, "vertical_aisles": 2, "hall": 2, "buffer": 2, "robots": 8}
    return generate(**sizes | {"pick_stations": 1, "replenishment_stations": 1} | changes)


def as_xinst(layout):
    """The layout in the .xinst format."""

    def placed(item, id):
        w = layout.waypoint(item.at)
        return (
            f'ID="{id}" X="{w.x}" Y="{w.y}" Tier="{w.tier}" Radius="{getattr(item, "radius", 0)}"'
        )

    def queues(*stops):
        texts = (f"<Queues>{s.at}/{at}</Queues>" for s in stops for at in (s.at, *s.queue))
        return f"<Queues>{''.join(texts)}</Queues>"

    rides = [ride for elevator in layout.elevators for ride in elevator.rides]
    parts = {
        "Tiers": [f'<Tier ID="{t}"/>' for t in sorted({w.tier for w in layout.waypoints})],
        "Bots": [
            f'<Bot {placed(r, r.id)} MaxAcceleration="{r.acceleration}" '
            f'MaxDeceleration="{r.braking}" MaxVelocity="{r.top_speed}" '
            f'TurnSpeed="{r.full_turn}" PodTransferTime="{r.lift_time}"/>'
            for r in layout.robots
        ],
        "Pods": [f'<Pod {placed(p, p.id)} Capacity="{p.capacity}"/>' for p in layout.pods],
        "OutputStations": [
            f'<OutputStation {placed(s, s.id.removeprefix(s.kind))} Capacity="{s.capacity}" '
            f'ItemTransferTime="{s.unit_time}" ItemPickTime="{s.hold_time}">'
            f"{queues(s)}</OutputStation>"
            for s in layout.stations
            if s.kind == "pick"
        ],
        "InputStations": [
            f'<InputStation {placed(s, s.id.removeprefix(s.kind))} Capacity="{s.capacity}" '
            f'ItemBundleTransferTime="{s.unit_time}">{queues(s)}</InputStation>'
            for s in layout.stations
            if s.kind != "pick"
        ],
        "Elevators": [
            f'<Elevator ID="{e.id}"><Waypoints>'
            + "".join(f"<Waypoint>{stop.at}</Waypoint>" for stop in e.stops)
            + "</Waypoints><Timings>"
            + "".join(f"<Timing>{r.origin}/{r.to}/{r.seconds}</Timing>" for r in e.rides)
            + f"</Timings>{queues(*e.stops)}</Elevator>"
            for e in layout.elevators
        ],
        "Waypoints": [
            f'<Waypoint ID="{w.id}" X="{w.x}" Y="{w.y}" Tier="{w.tier}" '
            f'PodStorageLocation="{str(w.storage).lower()}"><Paths>'
            + "".join(
                f"<Waypoint>{to}</Waypoint>"
                for to in (*w.to, *(r.to for r in rides if r.origin == w.id))
            )
            + "</Paths></Waypoint>"
            for w in layout.waypoints
        ],
    }
    body = "\n".join("\n".join([f"<{tag}>", *items, f"</{tag}>"]) for tag, items in parts.items())
    return f'<?xml version="1.0"?>\n<Instance Name="{layout.name}">\n{body}\n</Instance>\n'


def as_xlayo(**changes):
    fields = {
        "TierCount": 1, "BotCount": 8, "BotRadius": 0.35, "MaxAcceleration": 0.5,
        "MaxDeceleration": 0.5, "MaxVelocity": 1.5, "TurnSpeed": 2.5, "PodTransferTime": 3,
        "PodAmount": 0.85, "PodRadius": 0.45, "PodCapacity": 50, "ItemTransferTime": 10,
        "ItemPickTime": 3, "ItemBundleTransferTime": 10, "IStationCapacity": 1000,
        "OStationCapacity": 12, "NrHorizontalAisles": 2, "NrVerticalAisles": 2,
        "HorizontalLengthBlock": 4, "WidthHall": 2, "WidthBuffer": 2, "NPickStationEast": 1,
        "NReplenishmentStationWest": 1, "NameLayout": "1-1-1-8-61",
    } | changes  # fmt: skip
    body = "".join(f"  <{tag}>{value}</{tag}>\n" for tag, value in fields.items())
    return f"<LayoutConfiguration>\n{body}</LayoutConfiguration>\n"
