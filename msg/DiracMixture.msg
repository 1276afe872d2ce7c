# A weighted particle cloud, and the filters that it came from.
# To publish one, fill in header, space, dimension and points. The other fields may stay empty.

# When the belief held, and the frame of the points.
std_msgs/Header header

# What one point is: "se2" (x y yaw), "se3" (x y z qx qy qz qw) or "euclidean".
string space

# Numbers per point: 3 for se2, 7 for se3, any for euclidean.
uint32 dimension

# The points, one after another. Empty when the packed form below is used.
float64[] points

# One weight per point, at any scale. Empty means equal weights.
float64[] weights

# The original filters, each named by its topic unless the user named it.
# Clouds that share a name are not independent. Empty means that the publisher is an original filter.
string[] sources

# For each of sources, the stamp of its newest cloud in here, on that filter's own clock.
# It tells news from an echo when nodes form a loop. Empty means header.stamp for all.
builtin_interfaces/Time[] source_stamps

# Full names of the nodes that the cloud has passed through, the publisher included.
string[] via

# The packed form, for slow links, takes a quarter of the bytes of points:
#   points[i * dimension + j] = packed_origin[j] + packed_step[j] * packed_points[i * dimension + j]
float64[] packed_origin
float64[] packed_step
int16[] packed_points
