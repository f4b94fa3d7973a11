"""The .xlayo format of RAWSim-O: the settings of a layout generator."""

from pathlib import Path

from restow.files.extras import with_extra
from restow.instances.rmfs.blueprint import ELEVATOR, OUTWARD, Blueprint, build, require_range
from restow.instances.rmfs.markup import DRIVING, Fields, read_root, unknown_fields
from restow.models.rmfs import Instance, Pod, Robot, Station
from restow.models.rmfs.instance import PICK, REPLENISHMENT
from restow.models.rules import require_distinct

BAYS = {"NPickStation": PICK, "NReplenishmentStation": REPLENISHMENT, "NElevators": ELEVATOR}

# The format's fields, also those that have no bearing here.
_FIELDS = (
    *("NameLayout", "TierCount", "TierHeight", "ElevatorTransportationTimePerTier"),
    *("BotCount", "BotRadius", "CollisionPenaltyTime", *DRIVING),
    *("PodAmount", "PodRadius", "PodCapacity"),
    *("StationRadius", "IStationCapacity", "OStationCapacity", "DistanceEntryExitStation"),
    *("ItemTransferTime", "ItemPickTime", "ItemBundleTransferTime"),
    *("AisleLayoutType", "AislesTwoDirectional", "SingleLane", "CounterClockwiseRingwayDirection"),
    *("NrHorizontalAisles", "NrVerticalAisles", "HorizontalLengthBlock"),
    *("WidthHall", "WidthBuffer", *(prefix + side.title() for prefix in BAYS for side in OUTWARD)),
)


def read(path: str | Path) -> Instance:
    """The layout that the file describes, with pods and robots placed as by seed 0."""
    root = read_root(path, "LayoutConfiguration")
    require_distinct(root.tag, (child.tag for child in root))
    extra = unknown_fields(root, _FIELDS)
    fields = Fields({child.tag: child.text or "" for child in root})

    def count(
        name: str, least: int, most: int, default: int | None = None, even: bool = False
    ) -> int:
        require_range(name, value := fields.integer(name, default), least, most, even)
        return value

    if not fields.flag("SingleLane", True):
        raise fields.fault("SingleLane", "aisles of two lanes are not supported")
    if fields.text("AisleLayoutType", "Tim") != "Tim":
        raise fields.fault("AisleLayoutType", 'only "Tim", the family of the paper, is supported')
    if (span := count("DistanceEntryExitStation", 1, 99, 3)) % 2 == 0:
        raise fields.fault("DistanceEntryExitStation", f"expected an odd number, found {span}")
    require_range("PodAmount", share := fields.number("PodAmount"), 0, 1)
    unplaced = {"id": "", "at": ""}
    pick = {"capacity": fields.integer("OStationCapacity"), **fields.picking()}
    replenishment = {
        "capacity": int(fields.number("IStationCapacity")),
        "unit_time": fields.number("ItemBundleTransferTime"),
    }
    pod = {"radius": fields.number("PodRadius"), "capacity": int(fields.number("PodCapacity"))}
    plan = Blueprint(
        tiers=count("TierCount", 1, 100),
        horizontal_aisles=count("NrHorizontalAisles", 0, 1000, even=True),
        vertical_aisles=count("NrVerticalAisles", 0, 1000, even=True),
        block_length=count("HorizontalLengthBlock", 1, 100),
        hall=count("WidthHall", 2, 100),
        buffer=count("WidthBuffer", 1, 100),
        bays={
            side: [
                kind
                for prefix, kind in BAYS.items()
                for _ in range(count(prefix + side.title(), 0, 1000, 0))
            ]
            for side in OUTWARD
        },
        robots=count("BotCount", 1, 2000),
        pod_share=share,
        robot=fields.make(Robot, **unplaced, radius=fields.number("BotRadius"), **fields.driving()),
        pod=fields.make(Pod, **unplaced, **pod),
        stations={
            PICK: fields.make(Station, **unplaced, kind=PICK, **pick),
            REPLENISHMENT: fields.make(Station, **unplaced, kind=REPLENISHMENT, **replenishment),
        },
        ride_time=fields.number("ElevatorTransportationTimePerTier", 10),
        bay_width=span + 1,
        two_way=fields.flag("AislesTwoDirectional"),
        clockwise=not fields.flag("CounterClockwiseRingwayDirection", True),
    )
    return with_extra(build(plan, 0, fields.text("NameLayout", "") or Path(path).stem), extra)
