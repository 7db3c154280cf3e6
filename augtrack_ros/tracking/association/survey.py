"""Learns a sensor's scene from each frame: how wide, how cluttered and how lively it is."""

import math

from augtrack_ros.tracking.association.sensor import Scene, Sensor
from augtrack_ros.tracking.association.tree import Search, Tree
from augtrack_ros.tracking.detection import Detection

_BOUNDLESS = 1e100
_NEIGHBOUR = 4  # not the nearest, since targets go in groups
_FIRST_SURVEYS = 8
_SAMPLE = 32  # tracks of a frame
_CHANCE = 0.097  # one false alarm in ten lies this near to a prediction: squared, over its room
_FLOW_RATE = 0.34
_SURE = 7.9  # the evidence of a track whose misses are the sensor's


def measure_room(sensor: Sensor, tree: Tree, search: Search) -> None:
    """From the detections alone, so that poor matches cannot confirm themselves."""
    scene, count = sensor.scene, len(tree.detections)
    for turn in range(min(_FIRST_SURVEYS, count) if scene.room.count < scene.room.memory else 1):
        detection = tree.detections[(sensor.frames + turn) * 7919 % count]
        for axis in range(3):
            search.place[axis] = detection.position[axis]
        tree.find(search, _BOUNDLESS)
        within, distance = 0, 0.0
        for rank in range(search.found if detection.is_usable else 0):
            other = tree.detections[search.indices[rank]]
            if other.is_usable and search.distances[rank] > 0 and within < _NEIGHBOUR:
                within, distance = within + 1, search.distances[rank]
        if within:
            room = 3.14 * distance / within
            scene.room.add_scale(room)
            scene.area.add_scale(room * count)


def is_expected(search: Search, scene: Scene) -> bool:
    """Whether it has a detection that chance would not explain as well."""
    return search.is_matched and not search.distance > _CHANCE * scene.room.value > 0


def count_misses(scene: Scene, searches: list[Search], detections: list[Detection]) -> None:
    """Count the detections that no track expected, and the tracks that had none."""
    sure = missed = strong = 0
    for detection in detections:
        strong += detection.is_usable and not detection.is_weak
    for search in searches:
        strong -= is_expected(search, scene) and not search.detection.is_weak
        if 0 <= search.misses < 0.5 and search.track.evidence >= _SURE:
            sure += 1
            missed += not search.is_matched
    scene.strays.add(strong)
    if sure:
        scene.missing.add(1.0 * missed / sure)
        scene.leaving.add(min(1.0 * scene.deaths / sure, 1.0))
        scene.deaths = 0


def learn_motion(sensor: Sensor, searches: list[Search], confirmed: bool) -> bool:
    """What to expect of a newcomer, from the tracks that were just seen. False if none were."""
    scene, taken = sensor.scene, 0
    noises = wanders = agilities = squares = x = y = z = 0.0
    for search in searches:
        motion = search.motion
        noise = motion.noise[sensor.number]
        if search.track.is_confirmed == confirmed and is_expected(search, scene) and noise > 0:
            noises, agilities = noises + math.log(noise), agilities + math.log(motion.agility)
            wanders += math.log(motion.wander)
            vx, vy, vz = motion.velocity[0], motion.velocity[1], motion.velocity[2]
            x, y, z, squares = x + vx, y + vy, z + vz, squares + vx * vx + vy * vy + vz * vz
            taken += 1
            if taken == _SAMPLE:
                break
    if taken and confirmed:
        scene.noise.add_scale(math.exp(noises / taken))
        scene.wander.add_scale(math.exp(wanders / taken))
        scene.agility.add_scale(math.exp(agilities / taken))
        x, y, z = x / (taken + 2), y / (taken + 2), z / (taken + 2)  # one or two say little
        scatter = max(squares / taken - (x * x + y * y + z * z), 0.0) / 2
        scene.flow[0] += _FLOW_RATE * (x - scene.flow[0])
        scene.flow[1] += _FLOW_RATE * (y - scene.flow[1])
        scene.flow[2] += _FLOW_RATE * (z - scene.flow[2])
        scene.scatter += _FLOW_RATE * (scatter - scene.scatter)
    elif taken and not scene.noise.count:  # this holds only until a track is confirmed
        scene.noise.value = math.exp(noises / taken)
    return taken > 0
