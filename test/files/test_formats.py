"""Made-up rows in the layouts of the programs that people use."""

import numpy as np
import pytest

from test.files.rows import read_source, rows

TRACKMATE = """\
LABEL,ID,TRACK_ID,QUALITY,POSITION_X,POSITION_Y,POSITION_Z,POSITION_T,FRAME,RADIUS
Label,Spot ID,Track ID,Quality,X,Y,Z,T,Frame,Radius
Label,Spot ID,Track ID,Quality,X,Y,Z,T,Frame,R
,,,(quality),(micron),(micron),(micron),({unit}),,(micron)
ID52,52,4,9.1,1.5,2.5,0.0,3.0,1,2.0
ID51,51,4,9.1,1.0,2.0,0.0,0.0,0,2.0
"""
MOTIVE = """\
Format Version,1.23,Export Frame Rate,100.0,Rotation Type,Quaternion

,Type,Rigid Body,Rigid Body,Rigid Body,Rigid Body,Rigid Body,Rigid Body,Rigid Body,Marker,Marker,Marker
,Name,Drone,Drone,Drone,Drone,Drone,Drone,Drone,Unlabeled 7,Unlabeled 7,Unlabeled 7
,ID,1,1,1,1,1,1,1,2,2,2
,,Rotation,Rotation,Rotation,Rotation,Position,Position,Position,Position,Position,Position
Frame,Time (Seconds),X,Y,Z,W,X,Y,Z,X,Y,Z
0,0.00,0,0,0.6,0.8,1,2,3,4,5,6
1,0.01,,,,,,,,7,8,9
"""  # noqa: E501
MOTIVE_ROWS = [(0, "Drone", 1, 2, 3), (0, "Unlabeled 7", 4, 5, 6), (0.01, "Unlabeled 7", 7, 8, 9)]
POSE = "field.pose.position.x,field.pose.position.y,field.pose.position.z"
ECHO = f"%time,field.header.seq,field.header.stamp,field.header.frame_id,{POSE}\n"
JUGGLER = (
    "__time,/cmd/linear/x,/cmd/linear/y,/odom/header/stamp/nanosec,/odom/header/stamp/sec,"
    "/odom/pose/pose/position/x,/odom/pose/pose/position/y,/odom/twist/twist/linear/x,"
    "/odom/twist/twist/linear/y\n"
    "7.0,,,500000000.000000,5.000000,1,2,9,9\n7.1,9,9,,,,,,\n7.2,,,0.000000,6.000000,3,4,9,9\n"
)

FORMATS = {
    "MOT tracks": (
        "2,5,10,20,4,6,1,-1,-1,-1\n1,5,8,20,4,6,1,-1,-1,-1\n",
        [(1, 5, 10, 23), (2, 5, 12, 23)],
    ),
    "MOT detections": (
        "1,-1,10,20,4,6,0.9\n1,-1,0,0,2,2,0.5\n",
        [(1, None, 12, 23), (1, None, 1, 1)],
    ),
    "MOT with a header": (
        "frame,id,bb_left,bb_top,bb_width,bb_height,conf,x,y,z\n1,5,8,20,4,6,1,-1,-1,-1\n",
        [(1, 5, 10, 23)],
    ),
    "corners": ("frame,track_id,x1,y1,x2,y2\n1,5,8,20,12,26\n", [(1, 5, 10, 23)]),
    "min and max": ("frame,xmin,ymin,xmax,ymax\n1,8,20,12,26\n", [(1, 0, 10, 23)]),
    "two pendulums": ("t,x1,y1,x2,y2\n1,8,20,12,26\n", [(1, "1", 8, 20), (1, "2", 12, 26)]),
    "TUM": ("# a comment\n1.5 1 2 3 0 0 0 1\n", [(1.5, 0, 1, 2, 3)]),
    "TUM with a stamp twice": (
        "".join(f"{min(t, 11)} {t} 2 3 0 0 0 1\n" for t in range(13)),
        [(t, 0, t, 2, 3) for t in range(12)],
    ),
    "TrackMate": (TRACKMATE.format(unit="sec"), [(0, 4, 1, 2, 0), (3, 4, 1.5, 2.5, 0)]),
    "TrackMate in minutes": (
        TRACKMATE.format(unit="min"),
        [(0, 4, 1, 2, 0), (180, 4, 1.5, 2.5, 0)],
    ),
    "trackpy": ("frame,y,x,mass,size,ep,frame,particle\n3,2,1,90,2,0.1,3,7\n", [(3, 7, 1, 2)]),
    "MTrackJ": ("Nr\tTID\tPID\tx [µm]\ty [µm]\tt [sec]\n1\t4\t1\t1\t2\t0.5\n", [(0.5, 4, 1, 2)]),
    "Manual Tracking": (" ,Track n°,Slice n°,X,Y,Distance\n1,4,3,1,2,-1\n", [(3, 4, 1, 2)]),
    "Tracker": ("mass A\nt\tx\ty\tv_{x}\tv_{y}\n0,0E0\t1,5E0\t2,5E-1\t\t\n", [(0, 0, 1.5, 0.25)]),
    "Tracker with two masses": (
        "#multi:\n,mass A,,,mass B,,,\nt,frame,x,y,frame,x,y,\n0.5,1,1,2,1,3,4,\n0.6,2,,,2,5,6,\n",
        [(0.5, "mass A", 1, 2), (0.5, "mass B", 3, 4), (0.6, "mass B", 5, 6)],
    ),
    "Tracker side by side": (
        "A,,,B,,\nt,x,y,t,x,y\n0.5,1,2,0.7,3,4\n",
        [(0.5, "A", 1, 2), (0.7, "B", 3, 4)],
    ),
    "DeepLabCut": (
        "scorer,net,net,net,net,net,net\nbodyparts,nose,nose,nose,tail,tail,tail\n"
        "coords,x,y,likelihood,x,y,likelihood\n4,1,2,0.9,3,4,0.8\n",
        [(4, "nose", 1, 2), (4, "tail", 3, 4)],
    ),
    "DeepLabCut with two animals": (
        "scorer,net,net,net,net,net,net\nindividuals,m1,m1,m1,m2,m2,m2\n"
        "bodyparts,nose,nose,nose,nose,nose,nose\ncoords,x,y,likelihood,x,y,likelihood\n"
        "3,,,,,,\n4,1,2,0.9,3,4,0.8\n",
        [(4, "m1/nose", 1, 2), (4, "m2/nose", 3, 4)],
    ),
    "SLEAP": (
        "track,frame_idx,instance.score,head.x,head.y,head.score,tail.x,tail.y,tail.score\n"
        "fly,4,0.9,1,2,0.9,3,4,0.9\n",
        [(4, "fly/head", 1, 2), (4, "fly/tail", 3, 4)],
    ),
    "OptiTrack": (MOTIVE, MOTIVE_ROWS),
    "OptiTrack without row titles": (
        MOTIVE.replace(",Type,", ",,").replace(",Name,", ",,").replace(",ID,", ",,"),
        MOTIVE_ROWS,
    ),
    "Vicon": (
        "Trajectories\n100\n,,S:Hip,,,S:Knee,,\nFrame,Sub Frame,X,Y,Z,X,Y,Z\n,,mm,mm,mm,mm,mm,mm\n"
        "1,0,1,2,3,4,5,6\n",
        [(1, "S:Hip", 1, 2, 3), (1, "S:Knee", 4, 5, 6)],
    ),
    "quantities over the names": (",Velocity,,Position,\nt,x,y,x,y\n1,9,9,1,2\n", [(1, 0, 1, 2)]),
    "rostopic": (
        ECHO + "9000000000,1,500000000,map,1,2,3\n9100000000,2,600000000,map,1,2,3\n",
        [(0.5, 0, 1, 2, 3), (0.6, 0, 1, 2, 3)],
    ),
    "rostopic with zero stamps": (
        ECHO + "9000000000,1,0,map,1,2,3\n9100000000,2,0,map,1,2,3\n",
        [(9, 0, 1, 2, 3), (9.1, 0, 1, 2, 3)],
    ),
    "rostopic of a PoseArray": (
        "%time,field.poses0.position.x,field.poses0.position.y,field.poses1.position.x,"
        "field.poses1.position.y\n1000000000,1,2,3,4\n2000000000,5,6\n",
        [(1, None, 1, 2), (1, None, 3, 4), (2, None, 5, 6)],
    ),
    "rostopic of /tf": (
        "%time,field.transforms0.header.stamp,field.transforms0.child_frame_id,"
        "field.transforms0.transform.translation.x,field.transforms0.transform.translation.y\n"
        "9,1000000000,a,1,2\n10,2000000000,b,3,4\n",
        [(1, "a", 1, 2), (2, "b", 3, 4)],
    ),
    "bagpy": (
        "Time,header.seq,header.stamp.secs,header.stamp.nsecs,header.frame_id,point.x,point.y\n"
        "9.0,1,5,500000000,map,1,2\n9.1,2,6,0,map,3,4\n",
        [(5.5, 0, 1, 2), (6, 0, 3, 4)],
    ),
    "PlotJuggler": (JUGGLER, [(5.5, 0, 1, 2), (6, 0, 3, 4)]),
    "a heading called track": ("t,id,x,y,track,track_deg\n1,a,1,2,90,90\n", [(1, "a", 1, 2)]),
    "a camera's id": ("t,camera_id,x,y\n1,3,1,2\n1,3,5,6\n", [(1, None, 1, 2), (1, None, 5, 6)]),
    "ids that number the rows": (
        "id,frame,x,y\n" + "".join(f"{row},{row // 2},1,2\n" for row in range(12)),
        [(row // 2, None, 1, 2) for row in range(12)],
    ),
    "EuRoC without units": ("t,p_RS_R_x,p_RS_R_y,v_RS_R_x,v_RS_R_y\n1,1,2,9,9\n", [(1, 0, 1, 2)]),
    "dates and tabs": ("x\ty\ttime\n1\t2\t1970-01-01 00:00:03\n", [(3, 0, 1, 2)]),
    "three decimals": ("frame\tx\ty\n25\t1.995\t946.000\n", [(25, 0, 1.995, 946)]),
    "an empty z": ("t,x,y,z\n1,1,2,\n", [(1, 0, 1, 2)]),
}


@pytest.mark.parametrize("name", FORMATS)
def test_each_format_gives_its_rows(read, name):
    content, expected = FORMATS[name]
    assert rows(read(content, rate=1)) == expected


def test_mot_takes_its_rate_from_seqinfo_and_keeps_sizes_classes_and_scores(save):
    save("[Sequence]\nframeRate=25\n", "walk/seqinfo.ini")
    recording = read_source(save("2,5,10,20,4,6,0,7,0.3\n", "walk/gt/gt.txt")).recording
    assert recording.stamps.tolist() == [80_000_000]
    assert (recording.sizes.tolist(), recording.classes[0], recording.scores[0]) == (
        [[4, 6]],
        "7",
        0,
    )


@pytest.mark.parametrize(
    "content",
    [
        "1.5 1 2 3 0 0 0.6 0.8\n",
        "#timestamp [ns],p_RS_R_x [m],p_RS_R_y [m],q_RS_w [],q_RS_x [],q_RS_y [],q_RS_z []\n"
        "1,1,2,0.8,0,0,0.6\n",
        MOTIVE,
        "t,x,y,yaw\n1,1,2,1.287002\n",
        "t,x,y,roll,pitch,yaw (deg)\n1,1,2,0,0,73.7398\n",
    ],
)
def test_orientations_come_as_x_y_z_w(read, content):
    assert read(content).recording.orientations[0] == pytest.approx([0, 0, 0.6, 0.8], abs=1e-6)


def test_roll_pitch_and_yaw_are_about_fixed_axes(read):
    from scipy.spatial.transform import Rotation

    quaternion = read("t,x,y,roll,pitch,yaw\n1,1,2,0.1,0.2,0.3\n").recording.orientations[0]
    assert quaternion == pytest.approx(Rotation.from_euler("xyz", [0.1, 0.2, 0.3]).as_quat())


def test_euroc_rows_without_their_header_are_not_taken_for_tum(refusal):
    assert "--columns" in refusal("1403715524907143168,1,2,3,1,0,0,0\n")


def test_plotjuggler_topics_are_chosen_and_never_mixed(read, refusal):
    content = "__time,/a/pose/x,/a/pose/y,/b/pose/x,/b/pose/y\n1,1,2,,\n2,,,3,4\n3,5,6,,\n"
    assert "--topic: a/pose, b/pose" in refusal(content)
    recording = read(content, topic="/a/pose").recording
    assert (recording.stamps / 1e9).tolist() == [1, 3]
    assert recording.positions.tolist() == [[1, 2], [5, 6]]


def test_a_change_of_frame_id_reaches_the_tracker(read):
    recording = read(ECHO + "1,1,10,map,1,2,3\n2,2,20,odom,1,2,3\n").recording
    assert np.array_equal(recording.frame_ids, ["map", "odom"])


def matrix(name, side):
    return ",".join(f"{name}{place}" for place in range(side**2))


@pytest.mark.parametrize(
    ("names", "cells"),
    [
        ("var_x,var_y,var_z", "4,9,16"),
        ("z_variance,y_variance,x_variance", "16,9,4"),
        ("cov_xx,cov_xy,cov_yy,cov_zz", "4,1,9,16"),
        ("std_x (m),std_y (m),std_z (m),vel_std_x,vel_std_y,vel_std_z", "2,3,4,7,7,7"),
        (matrix("pose.covariance", 6), ",".join(map(str, np.diag([4, 9, 16, 1, 1, 1]).flat))),
    ],
)
def test_stated_noise_is_read_as_variances(read, names, cells):
    recording = read(f"t,x,y,z,{names}\n0,1,2,3,{cells}\n").recording
    assert recording.variances.tolist() == [[4, 9, 16]]


def test_noise_that_is_zero_negative_or_absent_is_unknown(read):
    recording = read("t,x,y,z,sd_x,sd_y\n0,1,2,3,0,2\n1,1,2,3,-1,\n").recording
    np.testing.assert_equal(recording.variances, [[np.nan, 4, np.nan], [np.nan] * 3])
    assert read("t,x,y,vel_var_x,vel_var_y\n0,1,2,3,4\n").recording.variances is None
